"""Find all local minima of an expensive function."""

from geilm.criteria import Prediction
from geilm.find import find_minima
from geilm.problems.problem import Problem
from geilm.result import Result
from geilm.search import Search

__all__ = ["Prediction", "Problem", "Result", "Search", "find_minima"]
