"""The non-dominated designs of a series system, by dynamic programming over its subsystems.

If a design is non-dominated, so is its part in any of the subsystems. So the subsystems are merged
one at a time: each non-dominated design of those so far is extended by each configuration of the
next, and what is then dominated is dropped. This is the method of Nemhauser and Ullmann (1969).

Uses are whole numbers throughout. Losses are floats, and reliabilities are worked out exactly only
for the designs that floats cannot put in order.

    options    each subsystem's configurations, with their uses as whole numbers
    filters    in floats: drop what is dominated by more than rounding
    history    back pointers, and the exact reliabilities that they lead to
    merge      the steps of the dynamic program
    designs    many designs in little memory
"""
