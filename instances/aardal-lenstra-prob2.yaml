# The knapsack prob2 of Aardal and Lenstra, which is hard for branch and bound, with the objective of
# De Loera and others (2005). The optimum is 3471390.
kind: integer
name: Aardal-Lenstra prob2
variables:
  x1: [0, 1189]
  x2: [0, 609]
  x3: [0, 464]
  x4: [0, 321]
  x5: [0, 153]
  x6: [0, 115]
  x7: [0, 103]
  x8: [0, 100]
maximize: 213*x1 - 1928*x2 - 11111*x3 - 2345*x4 + 9123*x5 - 12834*x6 - 123*x7 + 122331*x8
constraints: [11948*x1 + 23330*x2 + 30635*x3 + 44197*x4 + 92754*x5 + 123389*x6 + 136951*x7 + 140745*x8 == 14215207]
