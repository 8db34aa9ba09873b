"""Cloud-optimised GeoTIFFs."""

from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from terrainplume.assessment.layers import GridLayer
from terrainplume.common.capacity import GDAL_CACHE_BYTES

NODATA = -9999.0


def write_geotiff(layer: GridLayer, path: Path) -> None:
    """Go by way of a plain file, since a COG cannot be written a band of rows at a time."""
    grid, plain = layer.grid, path.with_suffix(".plain")
    shape = {"width": grid.width, "height": grid.height, "count": 1, "dtype": "float32"}
    place = {"crs": layer.crs, "transform": layer.transform}
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES, GDAL_PAM_ENABLED="NO"):
        with rasterio.open(plain, "w", driver="GTiff", nodata=NODATA, **shape, **place) as file:
            for rows, band in layer.bands():
                window = Window(0, rows.start, grid.width, len(rows))
                file.write(np.nan_to_num(band, nan=NODATA), 1, window=window)
            file.units, file.descriptions = (layer.unit,), (layer.description,)
            file.update_tags(
                TIFFTAG_SOFTWARE="terrainplume", TIFFTAG_IMAGEDESCRIPTION=layer.description
            )
        rasterio.shutil.copy(
            plain,
            path,
            driver="COG",
            compress="DEFLATE",
            level=1,
            predictor="YES",
            overview_resampling="NEAREST",
            bigtiff="IF_SAFER",
        )
        plain.unlink()
        # GDAL may only log a full disk, and a map with holes in it would look like clean air.
        with rasterio.open(path) as file:
            for rows, band in layer.bands(file.block_shapes[0][0]):
                stored = file.read(1, window=Window(0, rows.start, grid.width, len(rows)))
                if not np.array_equal(stored, np.nan_to_num(band, nan=NODATA)):
                    raise OSError(f"{path.name} was not written whole")
