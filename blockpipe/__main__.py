"""`python -m blockpipe`"""

import sys

from blockpipe.cli import main

sys.exit(main())
