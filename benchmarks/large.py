"""Time and peak memory of whole runs, with their reports, on a very dense cloud and on a mesh with a huge texture.

python benchmarks/large.py [--points 20000000] [--folder DIR] [cloud.laz] [mesh.obj]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
from harness import BLOCKPIPE, machine, measure, verdict
from PIL import Image

from blockpipe.orientation import pole

ORIGIN = np.array([412_300.0, 5_148_700.0, 865.0])
HEIGHT = 10.0  # m
SPACING = 0.005  # m
TEXTURE = 16_384  # pixels a side
MESH = 700  # vertices a side, for a million triangles
MOST_MEMORY = 6.0  # GB
SETS = [((52, 135), 1.7), ((65, 235), 2.1), ((35, 0), 2.6)]  # of cracks: dip and dip direction, and spacing in m
CRACK = 0.008  # m wide


def on_face(along: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Points (n, 3) on a wavy face that dips south."""
    return np.column_stack([along, 0.3 * up + 0.2 * np.sin(along) * np.sin(2 * up), up])


def grey_at(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The brightness (n,) of grainy rock, with three sets of cracks."""
    grey = rng.uniform(120, 136, len(points))
    for attitude, spacing in SETS:
        grey *= 1 - 0.6 * np.exp(-((((points @ pole(*attitude)) % spacing - spacing / 2) / CRACK) ** 2))
    return grey.astype(np.uint8)


def write_cloud(folder: Path, count: int) -> None:
    """A coloured cloud, as LAZ."""
    rng = np.random.default_rng(0)
    points = on_face(np.linspace(0, count * SPACING**2 / HEIGHT, count), rng.uniform(0, HEIGHT, count))
    header = laspy.LasHeader(point_format=2, version="1.2")
    header.scales = np.full(3, 0.001)
    header.offsets = ORIGIN
    file = laspy.LasData(header)
    file.x, file.y, file.z = (points + ORIGIN).T
    file.red = file.green = file.blue = grey_at(points, rng)
    file.write(folder / "cloud.laz")


def write_mesh(folder: Path) -> None:
    """An OBJ mesh with one large texture."""
    uv = np.mgrid[: TEXTURE // 4, : TEXTURE // 4].reshape(2, -1) / (TEXTURE // 4)
    grey = grey_at(on_face(2 * HEIGHT * uv[1], 2 * HEIGHT * (1 - uv[0])), np.random.default_rng(0))
    picture = Image.fromarray(grey.reshape(TEXTURE // 4, -1)).resize((TEXTURE, TEXTURE), Image.Resampling.BILINEAR)
    picture.convert("RGB").save(folder / "rock.jpg")
    (folder / "mesh.mtl").write_text("newmtl rock\nmap_Kd rock.jpg\n")
    uv = np.mgrid[:MESH, :MESH].reshape(2, -1).T / (MESH - 1)
    corner = 1 + np.arange(MESH**2).reshape(MESH, MESH)[:-1, :-1].reshape(-1, 1, 1)
    triangles = (corner + np.array([[0, MESH, 1], [1, MESH, MESH + 1]])).reshape(-1, 3)
    with (folder / "mesh.obj").open("w") as file:
        file.write("mtllib mesh.mtl\nusemtl rock\n")
        np.savetxt(file, on_face(*(2 * HEIGHT * uv.T)) + ORIGIN, "v %.4f %.4f %.4f")
        np.savetxt(file, uv, "vt %.6f %.6f")
        np.savetxt(file, triangles.repeat(2, axis=1), "f %d/%d %d/%d %d/%d")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", default=["cloud.laz", "mesh.obj"])
    parser.add_argument("--points", type=int, default=20_000_000)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--write", action="store_true", help="only write the files")
    args = parser.parse_args()
    if args.write:
        args.folder.mkdir(parents=True, exist_ok=True)
        write_cloud(args.folder, args.points)
        write_mesh(args.folder)
        return 0
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.folder or Path(scratch)
        # A child starts with its parent's peak of memory, so this process must stay small.
        if not (folder / "mesh.obj").exists():
            measure([sys.executable, __file__, "--write", "--points", args.points, "--folder", folder])
        met = []
        for name in args.files:
            cost = measure([*BLOCKPIPE, "run", folder / name, "--out", Path(scratch, f"result of {name}")])
            print(*(line for line in cost.output.splitlines() if " s  " in line), sep="\n")
            met.append(verdict(name, str(cost), cost.memory < MOST_MEMORY, f"under {MOST_MEMORY:g} GB"))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
