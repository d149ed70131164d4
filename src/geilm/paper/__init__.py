"""The method of Surmann, Ligges and Weihs (2018), in the order of the paper.

| in the paper                     | here                                        |
| -------------------------------- | ------------------------------------------- |
| section 2.1, the six steps       | `loop`, and `method` for each step          |
| its Kriging model                | `kriging`, fitted by `likelihood` and `fit` |
| equations 1 to 4, the criteria   | `criteria`, maximised by `focus_search`     |
| equation 5, the minima found     | `identification`                            |
| section 2.4, PR and equation 6   | `measures`                                  |
"""
