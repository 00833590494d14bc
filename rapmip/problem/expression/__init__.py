"""Expressions from users' files: parsed, evaluated exactly, and bounded over boxes.

parser          from text to steps; nothing is ever executed
tape            the steps, and their exact values at a point
arithmetic      each operation on exact values
linear          the linear form of an expression that has one
intervals       each operation on intervals of floats
monotone        from steps to instructions on intervals
"""
