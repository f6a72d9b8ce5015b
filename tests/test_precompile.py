import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
import blockpipe
from blockpipe.precompile import rehearse
from blockpipe.synthetic import road_cut

def loaded():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("blockpipe.")]
    kernels = {item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)}
    return {(kernel.__module__, kernel.__name__, kind) for kernel in kernels for kind in kernel.signatures}

rehearse()
ahead = loaded()
blockpipe.run(road_cut(["wedge"]).points)
names = {row[:2] for row in ahead}
print([row for row in loaded() - ahead if row[:2] in names or row[0].startswith("blockpipe.mechanics")])
"""


def test_the_rehearsal_compiles_all_the_statics_of_a_run_and_for_the_same_types():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).strip() == "[]"
