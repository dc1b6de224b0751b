"""What the report prints, and how our results score against it.

The printed values are data to compare with. No solver or experiment reads them.
"""

from rsslib.report.reading import Reading
from rsslib.report.scoring import headline, scorecard

__all__ = ["Reading", "headline", "scorecard"]
