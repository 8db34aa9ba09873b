"""Makes the two sample DEMs: python sample_dems/make_dems.py"""

from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from matplotlib.cbook import get_sample_data

HERE = Path(__file__).parent


def write(name: str, heights: np.ndarray, crs: str, transform: Affine, credit: str) -> None:
    rows, columns = heights.shape
    shape = {"width": columns, "height": rows, "count": 1, "dtype": heights.dtype}
    with rasterio.open(
        HERE / name, "w", crs=crs, transform=transform, compress="DEFLATE", predictor=2, **shape
    ) as file:
        file.write(heights, 1)
        file.units = ("m",)
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION=credit)


def cumberland() -> None:
    with get_sample_data("jacksboro_fault_dem.npz") as sample:
        # The sample's `ymin` is wrong. Row 0 at `ymax` puts Cross Mountain in its place.
        dx, dy, west, north = (float(sample[key]) for key in ("dx", "dy", "xmin", "ymax"))
        credit = "SRTM (NASA and USGS), public domain, by way of matplotlib's sample data"
        write(
            "cumberland.tif",
            sample["elevation"],
            "EPSG:4326",
            Affine(dx, 0, west, 0, -dy, north),
            credit,
        )


def ridge() -> None:
    """A plain at 100 m, with a ridge 200 m high that runs north, 2 km east of the middle."""
    cell, half = 50.0, 4000.0
    east = np.arange(-half + cell / 2, half, cell)
    heights = np.tile(100 + 200 * np.exp(-0.5 * ((east - 2000) / 400) ** 2), (len(east), 1))
    transform = Affine(cell, 0, 500_000 - half, 0, -cell, 5_000_000 + half)
    write(
        "ridge.tif",
        heights.astype(np.float32),
        "EPSG:32632",
        transform,
        "Synthetic: not real ground",
    )


if __name__ == "__main__":
    cumberland()
    ridge()
