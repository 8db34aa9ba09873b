"""DEMs in archives and in NetCDF."""

import gc
import gzip
import random
import tarfile
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS
from rasterio.env import get_gdal_config
from scipy.io import netcdf_file

import terrainplume as tp
from terrainplume.inputs.terrain.files import RasterFile
from terrainplume.jobs.inspect import describe
from tests.files import EAST, NORTH, UTM, hill, receptors, run, write, write_dem, write_raster
from tests.inputs.terrain.dems import HEIGHTS, SUMMIT, TRANSFORM, ground, write_bands
from tests.inputs.test_fuzz import ROUNDS


def zipped(*names, folder="data/", to="dem.zip"):
    with zipfile.ZipFile(to, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(folder + name), Path(name).read_bytes(), 8)
            Path(name).unlink()
    return to


def gzipped(name):
    Path(name + ".gz").write_bytes(gzip.compress(Path(name).read_bytes(), mtime=0))
    Path(name).unlink()
    return name + ".gz"


def tarred(name):
    with tarfile.open("dem.tar", "w") as archive, Path(name).open("rb") as stream:
        member = tarfile.TarInfo(name)
        member.size = Path(name).stat().st_size
        archive.addfile(member, stream)
    return "dem.tar"


def netcdf(name="dem.nc", **variables):
    """Write a south-up CF file in degrees with no CRS, centred where the other DEMs are."""
    along = np.linspace(-0.05, 0.05, 101)
    with netcdf_file(name, "w") as file:
        for axis, middle, unit in (("lat", 45.153477, "degrees_north"), ("lon", 9, "degrees_east")):
            file.createDimension(axis, len(along))
            coordinate = file.createVariable(axis, "d", (axis,))
            coordinate[:], coordinate.units = middle + along, unit
        for key, (scale, attributes) in variables.items():
            variable = file.createVariable(key, "f", ("lat", "lon"))
            variable[:] = scale * (500 + 1000 * along[:, None] + 0 * along)
            for attribute, text in attributes.items():
                setattr(variable, attribute, text)
    return name


def ascii_grid():
    return write_raster("dem.asc", HEIGHTS, TRANSFORM)


def tiles():
    write_raster("west.tif", HEIGHTS[:, :88], TRANSFORM)
    write_raster("east.tif", HEIGHTS[:, 88:], TRANSFORM @ Affine.translation(88, 0))
    return zipped("west.tif", "east.tif")


PACKED = {
    "zip": lambda: zipped(write_dem(), write("README.txt", "Terms").name),
    "zip of an ASCII grid": lambda: zipped(ascii_grid(), "dem.prj"),
    "zip of tiles": tiles,
    "gzip": lambda: gzipped(write_dem()),
    "gzip beside its .prj": lambda: gzipped(ascii_grid()),
    "tar": lambda: tarred(write_dem()),
    "tar.gz": lambda: gzipped(tarred(write_dem())),
}


@pytest.mark.parametrize("form", PACKED)
def test_an_archive_gives_the_same_ground_and_is_recognised(form):
    dem, places = PACKED[form](), [(1500, 0), (1375, 0), (-2000, 0)]
    result = run(dem=dem, receptor=receptors(*places, origin=(EAST, NORTH)), no_grid=True)
    np.testing.assert_allclose(result.receptors["elevation"], hill(*np.transpose(places)), atol=0.5)
    facts = dict(describe(Path(dem), None, {}))
    assert (facts["Kind"], facts["Heights"]) == ("dem", "100 to 180 m, stored in m")


def test_an_archive_leaves_nothing_behind(tmp_path, monkeypatch):
    (scratch := tmp_path / "a" / "scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert ground(zipped(write_dem(), folder="../../"))[0] == SUMMIT
    gc.collect()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "dem.zip", "scratch"]


def test_the_dem_is_picked_from_its_companions_and_they_are_named():
    names = write_bands("N45_a_num.tif", HEIGHTS * 0), write_bands("N45_dem.tif", HEIGHTS)
    height, notes = ground(zipped(*names))
    assert height == SUMMIT and "Not used: data/N45_a_num.tif" in notes.assumptions[0]


def test_two_rasters_of_one_place_need_a_choice():
    dem = zipped(write_bands("2010.tif", HEIGHTS + 9), write_bands("2020.tif", HEIGHTS))
    with pytest.raises(tp.InputError, match=r'2020.tif.*--dem "dem.zip:data/2010.tif"'):
        ground(dem)
    assert ground("dem.zip:data/2020.tif")[0] == SUMMIT


def height_at(dem, lat=45.173477):
    receptor = [{"id": "r", "lon": 9, "lat": lat}]
    return run(dem=dem, crs=CRS(UTM), receptor=receptor, no_grid=True).receptors["elevation"][0]


@pytest.mark.parametrize("pack", [gzipped, zipped])
def test_an_srtm_tile_is_placed_by_its_name(pack):
    for name in ("n45e009.hgt", "hills.hgt"):
        np.full((1201, 1201), 500, ">i2").tofile(name)
    assert height_at(pack("n45e009.hgt")) == 500
    with pytest.raises(tp.InputError, match="tile's name"):
        height_at(pack("hills.hgt"))


NETCDF = {
    "one variable": lambda: netcdf(z=(1, {})),
    "in feet": lambda: netcdf(z=(1 / 0.3048, {"units": "feet"})),
    "depths": lambda: netcdf(z=(-1, {"positive": "down"})),
    "by name": lambda: netcdf(count=(0, {}), elevation=(1, {})),
    "by standard name": lambda: netcdf(a=(0, {}), b=(1, {"standard_name": "surface_altitude"})),
    "chosen": lambda: netcdf(a=(0, {}), b=(1, {})) + ":b",
    "chosen as GDAL does": lambda: f'NETCDF:"{Path(netcdf(a=(0, {}), b=(1, {}))).absolute()}":b',
    "gzip": lambda: gzipped(netcdf(z=(1, {}))),
    "chosen in a zip": lambda: zipped(netcdf(a=(0, {}), b=(1, {}))) + ":b",
}


@pytest.mark.parametrize("form", NETCDF)
def test_netcdf(form):
    dem = NETCDF[form]()
    assert height_at(dem) == pytest.approx(520, abs=0.01)
    assert dict(describe(Path(dem), None, {}))["Heights"].startswith("450 to 550 m")


def test_a_chosen_variable_is_found_from_a_scenario_elsewhere():
    Path("site").mkdir()
    netcdf("site/dem.nc", a=(0, {}), b=(1, {}))
    for name in ("dem.nc:b", "NETCDF:dem.nc:b"):
        dem = tp.load_scenario(write("site/job.toml", f'dem = "{name}"')).dem
        assert height_at(dem[0].absolute()) == pytest.approx(520, abs=0.01)


def cut_short(name):
    Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size // 2])
    return name


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: netcdf(a=(0, {}), b=(1, {})), 'several variables: a, b.*"dem.nc:a"'),
        (lambda: netcdf(a=(0, {}), b=(1, {})) + ":c", "no variable 'c', only: a, b"),
        (lambda: netcdf(z=(9.81, {"units": "m**2 s**-2"})), "no known unit"),
        (lambda: cut_short(netcdf(z=(1, {}))), "truncated"),
        (lambda: cut_short(netcdf(count=(0, {}), elevation=(1, {}))), "truncated"),
        (lambda: cut_short(zipped(write_dem())), "truncated"),
        (lambda: cut_short(gzipped(write_dem())), "truncated"),
        (lambda: zipped(write("terms.pdf", "x").name), "no raster, only data/terms.pdf"),
        (lambda: write("dem.7z", "7z\xbc\xaf'\x1c", "latin-1"), "Unpack it"),
        (lambda: write_dem() + ":b", "no part 'b'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(make, words):
    with pytest.raises(tp.InputError, match=words):
        ground(make())


@pytest.mark.parametrize("form", ["zip", "zip of tiles", "gzip", "tar.gz", "NetCDF"])
def test_damage_gives_a_clear_error_and_never_other_ground_from_an_archive(form):
    path = Path(PACKED.get(form, NETCDF["by name"])())
    whole, dice, refused = path.read_bytes(), random.Random(form), 0
    for _ in range(ROUNDS):
        data = bytearray(whole)
        at = int(min(len(data), 400 if form == "NetCDF" else len(data)) * dice.random() ** 3)
        data[dice.choice([at, -1 - at])] = dice.randrange(256)
        path.write_bytes(data[: dice.randrange(len(data))] if dice.random() < 0.2 else data)
        with suppress(tp.InputError):
            height = ground(path)[0]
            assert form == "NetCDF" or height == SUMMIT
            continue
        refused += 1
    assert refused


def test_the_block_cache_holds_a_row_of_a_degree_tile():
    with RasterFile("dem", str(write_dem())).open():
        assert get_gdal_config("GDAL_CACHEMAX") > 3601 * 512 * 4
