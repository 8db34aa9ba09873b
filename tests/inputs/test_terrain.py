"""The same ground, however it is stored, gives the same plume."""

from pathlib import Path

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS, Geod, Transformer

import terrainplume as tp
from tests.files import (
    EAST,
    NORTH,
    ON_MAP,
    UTM,
    ground_grid,
    hill,
    notes_of,
    receptors,
    run,
    write,
    write_dem,
    write_raster,
)
from tests.models import STACK

HEIGHTS, TRANSFORM = ground_grid()
US_FOOT = 1200 / 3937


def on_globe(lon, lat, **more):
    return {"id": f"at {lon}", "lon": lon, "lat": lat} | more


def peak_from(result, lon, lat):
    """The bearing and the distance of the peak."""
    peak, crs = result.summary["layers"]["tracer_1h"], result.layers["tracer_1h"].crs
    place = Transformer.from_crs(crs, 4326, always_xy=True).transform(peak["x"], peak["y"])
    bearing, _, distance = Geod(ellps="WGS84").inv(lon, lat, *place)
    return bearing % 360, distance


@pytest.mark.parametrize("crs", ["EPSG:32635", "EPSG:3035", "EPSG:3857", "EPSG:4326"])
@pytest.mark.parametrize(("wind_from", "toward"), [(270, 90), (30, 210)])
def test_wind_and_distance_are_true_in_any_crs(crs, wind_from, toward):
    lon, lat, _ = Geod(ellps="WGS84").fwd(25, 60, toward, 1000)
    stack = on_globe(25, 60, height=50, emission_rate=1)
    result = run(
        crs=crs,
        source=[stack],
        receptor=[on_globe(lon, lat)],
        wind_from=wind_from,
        radius=1500,
        resolution=5,
    )
    assert result.receptors["tracer_1h"][0] == pytest.approx(
        run().receptors["tracer_1h"][0], rel=1e-3
    )
    bearing, distance = peak_from(result, 25, 60)
    assert bearing == pytest.approx(toward, abs=0.3)
    assert distance == pytest.approx(1000, abs=40)


def tiles():
    return [
        write_raster("west.tif", HEIGHTS[:, :88], TRANSFORM),
        write_raster("east.tif", HEIGHTS[:, 88:], TRANSFORM @ Affine.translation(88, 0)),
    ]


def rotated():
    transform = (
        Affine.translation(EAST, NORTH) @ Affine.rotation(30) @ Affine(20, 0, -4000, 0, -20, 4000)
    )
    x, y = transform @ np.meshgrid(*2 * [np.arange(400) + 0.5])
    return write_raster("turned.tif", hill(x - EAST, y - NORTH), transform)


STORED = {
    "tiles": tiles,
    "rotated": rotated,
    "south up": lambda: write_raster(
        "a.tif", HEIGHTS[::-1], TRANSFORM @ Affine(1, 0, 0, 0, -1, len(HEIGHTS))
    ),
    "scaled": lambda: write_raster(
        "a.tif", np.round((HEIGHTS - 50) * 100).astype("i2"), TRANSFORM, scales=[0.01], offsets=[50]
    ),
    "feet": lambda: write_raster("a.tif", HEIGHTS / 0.3048, TRANSFORM, units=["ft"]),
}


@pytest.mark.parametrize("form", STORED)
def test_any_storage_gives_the_same_ground(form):
    places = [(1200, 0), (1375, 110), (2000, -300)]
    result = run(dem=STORED[form](), receptor=receptors(*places, origin=(EAST, NORTH)), radius=2500)
    np.testing.assert_allclose(
        result.receptors["elevation"], hill(*np.transpose(places)), atol=0.15
    )
    assert result.layers["tracer_1h"].values.max() == pytest.approx(
        run(dem=write_dem()).layers["tracer_1h"].values.max(), rel=0.03
    )


def test_state_plane_feet_equal_utm_metres():
    def result(crs, cell, unit, **settings):
        to_ground = Transformer.from_crs(
            crs, CRS("+proj=tmerc +lon_0=-105 +lat_0=39.5"), always_xy=True
        )
        x, y = to_ground.transform(0, 0, direction="INVERSE")
        transform = Affine(cell, 0, x - 150 * cell, 0, -cell, y + 150 * cell)
        heights = hill(
            *to_ground.transform(*(transform @ np.meshgrid(*2 * [np.arange(300) + 0.5])))
        )
        return run(
            dem=write_raster("dem.tif", heights / unit, transform, crs),
            no_grid=True,
            source=[on_globe(-105, 39.5, height=50, emission_rate=1)],
            receptor=[on_globe(-104.988, 39.5)],
            **settings,
        )

    metres, feet = result("EPSG:32613", 20, 1), result("EPSG:2232", 60, US_FOOT)
    assert "heights are in us-ft" in notes_of(feet)
    for other in (feet, result("EPSG:2232", 60, 1, z_unit="m")):
        assert other.receptors["tracer_1h"][0] == pytest.approx(
            metres.receptors["tracer_1h"][0], rel=2e-3
        )


@pytest.mark.parametrize("void", [np.nan, -9999, -32768, -3.4e38])
@pytest.mark.parametrize("tagged", [True, False])
def test_a_void_is_never_a_height(void, tagged):
    heights = np.full_like(HEIGHTS, -5)
    heights[58:63, 80:85] = void
    dem = write_raster("dem.tif", heights, TRANSFORM, nodata=void if tagged else None)
    result = run(dem=dem)
    np.testing.assert_array_equal(np.isnan(result.layers["tracer_1h"].values), heights != -5)
    assert result.summary["layers"]["tracer_1h"]["elevation"] == -5
    with pytest.raises(tp.InputError, match=r"'stack'.*void"):
        run(dem=dem, source=[ON_MAP | {"x": EAST + 1100}])


def test_a_plateau_in_degrees_is_flat_ground():
    dem = write_raster(
        "dem.tif", np.full((80, 120), 500, "i2"), Affine(1e-3, 0, 11.5, 0, -1e-3, 60.04), 4326
    )
    stack = [on_globe(11.56, 60, height=50, emission_rate=1)]
    plateau = run(dem=dem, source=stack, resolution=50, wind_from=225)
    layer, settings = plateau.layers["tracer_1h"], plateau.summary["settings"]
    flat = run(
        source=stack,
        wind_from=225,
        **{key: settings[key] for key in ("crs", "bounds", "resolution")},
    )
    known = np.isfinite(layer.values)
    assert 0.8 < known.mean() < 1
    np.testing.assert_allclose(
        layer.values[known], flat.layers["tracer_1h"].values[known], rtol=1e-4, atol=1e-9
    )


@pytest.mark.parametrize(
    ("position", "cause"),
    [
        ({"lon": 45.1535, "lat": 9.0}, "swapped"),
        ({"x": NORTH, "y": EAST}, "swapped"),
        ({"x": 9.0, "y": 45.1535}, "seem to be degrees"),
        ({"x": EAST + 9000, "y": NORTH}, "The DEM covers"),
    ],
)
def test_a_stack_off_the_dem_is_named_with_the_likely_cause(position, cause):
    with pytest.raises(tp.InputError, match=f"'Kiln'.*{cause}"):
        run(dem=write_dem(), source=[{"id": "Kiln", "height": 5, "emission_rate": 1} | position])


def test_a_dem_with_no_crs_asks_for_one():
    dem = write_raster("dem.tif", HEIGHTS, TRANSFORM, None)
    with pytest.raises(tp.InputError, match="--dem-crs"):
        run(dem=dem)
    assert run(dem=dem, dem_crs=UTM).layers["tracer_1h"].crs == CRS(UTM)


def test_only_the_window_of_a_huge_mosaic_is_read():
    def source(name, at):
        return (
            f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
            '<SourceProperties RasterXSize="121" RasterYSize="121" DataType="Float32"/>'
            f'<SrcRect xOff="0" yOff="0" xSize="121" ySize="121"/><DstRect xOff="{at}" '
            f'yOff="{at}" xSize="121" ySize="121"/></SimpleSource>'
        )

    sources = source(write_dem(), 5000) + source("absent.tif", 5200)
    corner = ", ".join(map(str, (TRANSFORM @ Affine.translation(-5000, -5000)).to_gdal()))
    write(
        "mosaic.vrt",
        '<VRTDataset rasterXSize="60000" '
        f'rasterYSize="60000"><SRS>{UTM}</SRS><GeoTransform>{corner}</GeoTransform>'
        '<VRTRasterBand dataType="Float32" '
        f'band="1">{sources}</VRTRasterBand></VRTDataset>',
    )
    mosaic, tile = (
        run(dem=dem, source=[ON_MAP], crs=UTM, radius=2000) for dem in ("mosaic.vrt", "dem.tif")
    )
    np.testing.assert_array_equal(
        mosaic.layers["tracer_1h"].values, tile.layers["tracer_1h"].values
    )


def test_a_truncated_raster_is_refused():
    whole = Path(write_dem()).read_bytes()
    Path("dem.tif").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(tp.InputError, match=r"dem\.tif.*truncated"):
        run(dem="dem.tif")


@pytest.mark.parametrize("speed", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("dispersion", ["pasquill-gifford", "similarity"])
def test_a_hot_stack_in_a_calm_is_not_silently_clean(speed, dispersion):
    hot = STACK | {"diameter": 2, "exit_velocity": 10, "exit_temperature": 420}
    result = run(source=[hot], wind_speed=speed, radius=8000, resolution=200, dispersion=dispersion)
    values = result.layers["tracer_1h"].values
    assert np.isfinite(values).all()
    assert values.max() > 0
    assert ("calm" in notes_of(result)) == (speed < 1)
