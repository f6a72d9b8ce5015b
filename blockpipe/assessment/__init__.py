"""From measured blocks and a site's strengths and loads to factors of safety, probabilities, support and ranks."""

from blockpipe.assessment.records import Assessment

__all__ = ["Assessment"]
