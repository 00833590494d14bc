"""A configuration's chances, as functions."""

from rapmip.problem.stage import Stage

stage_odds = Stage.odds
rational_odds = Stage.rational_odds
