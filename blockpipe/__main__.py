"""`python -m blockpipe`"""

import sys

from blockpipe.cli import launch

sys.exit(launch())
