"""An age-structured fishery whose effort is set for the best discounted return (Cao and Lawson)."""

from engines.bioeconomic.engine import Bioeconomic

__all__ = ["Bioeconomic"]
