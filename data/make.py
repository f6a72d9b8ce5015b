"""Write this folder's samples: `python data/make.py`. Try them with

blockpipe run data/wedge.laz --out result --joints data/wedge-joints.csv
"""

from pathlib import Path

import laspy

from blockpipe.io import write_csv
from blockpipe.orientation import attitude
from blockpipe.synthetic import road_cut

scene, folder = road_cut(["wedge"], bay=7, spacing=0.1, origin=(412_300, 5_148_700, 865)), Path(__file__).parent
cloud = laspy.create(point_format=0)
cloud.header.scales, cloud.header.offsets = [0.001] * 3, scene.points.min(axis=0).round()
cloud.xyz = scene.points
cloud.write(folder / "wedge.laz")
columns = *scene.discs.centre.T, *attitude(scene.discs.normal), scene.discs.radius
names = "x", "y", "z", "dip", "dip_direction", "radius"
write_csv(folder / "wedge-joints.csv", {name: column.round(3) for name, column in zip(names, columns, strict=True)})
