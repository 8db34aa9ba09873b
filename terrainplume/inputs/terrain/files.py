"""From a name that the user gives to the rasters in it: a file, an archive's tiles, a variable."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from terrainplume.common.capacity import GDAL_CACHE_BYTES
from terrainplume.common.errors import InputError, some
from terrainplume.common.notes import Notes
from terrainplume.common.textfiles import require_file
from terrainplume.inputs.terrain.archives import TemporaryFolder, archive_form, unpack
from terrainplume.inputs.terrain.bands import likeliest_ground

_GDAL_VARIABLE = re.compile(r'(.*?)NETCDF:"?(.+?)"?:([^:]+)', re.IGNORECASE)
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)


@dataclass(frozen=True)
class RasterFile:
    label: str
    """The name for messages, which the user could also give to choose this raster."""
    location: str
    """The name for GDAL."""
    folder: TemporaryFolder | None = None
    """This keeps an unpacked archive on the disk."""
    variable: str | None = None
    """The variable that the user named."""

    @property
    def short_label(self) -> str:
        return Path(self.label).name

    @contextmanager
    def open(self) -> Iterator[DatasetReader]:
        try:
            with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                with rasterio.open(self.location) as dataset:
                    yield dataset
        except (RasterioError, CRSError, UnicodeError) as error:
            name = Path(self.location).name
            if name.lower().endswith(".hgt") and not _TILE_NAME.match(name):
                raise InputError(
                    f"{self.label}: an .hgt file has its position only in its name. Give it back "
                    "the tile's name, such as N40W111.hgt."
                ) from None
            raise InputError(
                f"{self.label}: cannot be read as a raster; it may be truncated or damaged "
                f"({error.__cause__ or error}). Download or export it again."
            ) from None


def file_and_parts(path: Path) -> tuple[Path, list[str]]:
    """Split `file:member`, `file:variable` or GDAL's `NETCDF:file:variable`."""
    text = str(path)
    splits = [(path, "")]
    if found := _GDAL_VARIABLE.fullmatch(text):
        splits.append((Path(found[1], found[2]), found[3]))
    splits += [(Path(text[: at.start()]), text[at.end() :]) for at in re.finditer(":", text)]
    for file, parts in splits:
        try:
            if file.is_file() or (not parts and file.is_dir()):  # an Esri grid is a folder
                return file, parts.replace("\\", "/").split(":") if parts else []
        except (OSError, ValueError):
            continue
    require_file(path)
    return path, []


def _choice_error(label: str, problem: str, names: list[str]) -> InputError:
    return InputError(
        f"{label}: {problem}: {some(names, 12)}. Name the one with the heights, as in "
        f'--dem "{label}:{names[0]}".'
    )


def _check_length(file: RasterFile, locations: list[str]) -> None:
    """The NetCDF library makes up zeros for what is cut off a classic file."""
    path, needed = Path(file.location), 0
    with path.open("rb") as stream:
        if stream.read(3) != b"CDF":
            return
    for location in locations:
        with replace(file, location=location).open() as dataset:
            needed += (
                dataset.width * dataset.height * sum(np.dtype(t).itemsize for t in dataset.dtypes)
            )
    if path.stat().st_size < needed:
        raise InputError(f"{file.label}: is truncated. Download or export it again.")


def _ground_variable(file: RasterFile, dataset: DatasetReader, notes: Notes) -> RasterFile:
    """Return the variable that holds the ground, if the file is a container of several."""
    wanted, listed = file.variable, dataset.tags(ns="SUBDATASETS") if not dataset.count else {}
    locations = [value for key, value in listed.items() if key.endswith("_NAME")]
    variables = {each.rsplit(":", 1)[-1].strip('/"'): each for each in locations}
    if dataset.count and (only := dataset.tags(1).get("NETCDF_VARNAME")):
        variables = {only: file.location}
    if dataset.driver == "netCDF":
        _check_length(file, list(variables.values()))
    if wanted and not variables:
        raise InputError(f"{file.label}: has no part '{wanted}'. Give the file's name alone.")
    if wanted and wanted.strip("/") not in variables:
        raise _choice_error(file.label, f"has no variable '{wanted}', only", list(variables))
    if not wanted and len(variables) < 2:
        return replace(file, location=next(iter(variables.values()), file.location))
    if not wanted:
        chosen = likeliest_ground(
            {name: _described(file, name, at) for name, at in variables.items()}
        )
        if len(chosen) != 1:
            raise _choice_error(file.label, "has several variables", chosen or list(variables))
        wanted, others = chosen[0], some(name for name in variables if name not in chosen)
        notes.assume(f"{file.short_label}: the ground is '{wanted}'. Not used: {others}.")
    return replace(file, label=f"{file.label}:{wanted}", location=variables[wanted.strip("/")])


@contextmanager
def open_ground(file: RasterFile, notes: Notes) -> Iterator[tuple[RasterFile, DatasetReader]]:
    """Open a file, or the variable in it that holds the ground, and say which that is."""
    with file.open() as dataset:
        ground = _ground_variable(file, dataset, notes)
        if ground.location == file.location:
            yield ground, dataset
            return
    with ground.open() as dataset:
        yield ground, dataset


def _described(file: RasterFile, name: str, location: str) -> str:
    with replace(file, location=location).open() as dataset:
        tags = dataset.tags(1) if dataset.count else {}
    return " ".join([name, tags.get("standard_name", ""), tags.get("long_name", "")])


def _overlap(files: list[RasterFile]) -> bool:
    """Tell whether some of the rasters show the same place, and so are not tiles."""
    extents = []
    for file in files:
        with file.open() as dataset:
            extents.append(shapely.box(*dataset.bounds))
    boxes = np.array(extents)
    first, second = boxes[(pairs := shapely.STRtree(boxes).query(boxes))[:, pairs[0] < pairs[1]]]
    shared = shapely.area(shapely.intersection(first, second))
    return bool((shared > 0.5 * np.minimum(shapely.area(first), shapely.area(second))).any())


def _tiles(path: Path, form: str, wanted: str | None, notes: Notes) -> list[RasterFile]:
    folder, names = unpack(path, form)
    files = {
        name: RasterFile(
            str(path) if len(names) == 1 else f"{path}:{name}", str(folder.path / name), folder
        )
        for name in names
    }
    if wanted in files:
        return [files[wanted]]
    if wanted and len(names) > 1:
        raise _choice_error(str(path), f"holds no raster '{wanted}', only", names)
    if len(names) > 1 and _overlap(list(files.values())):
        chosen = likeliest_ground({name: Path(name).name for name in names})
        if not chosen or _overlap([files[name] for name in chosen]):
            raise _choice_error(str(path), "holds several rasters of one place", chosen or names)
        others = some(name for name in names if name not in chosen)
        notes.assume(f"{path.name}: the ground is {some(chosen)}. Not used: {others}.")
        names = chosen
    return [files[name] for name in names]


def raster_files(given: Path, notes: Notes) -> list[RasterFile]:
    path, parts = file_and_parts(given)
    try:
        form = archive_form(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its access.") from None
    files = [RasterFile(str(path), str(path))]
    if form:
        files = _tiles(path, form, parts[0] if parts else None, notes)
        if parts and Path(files[0].location).as_posix().endswith(f"/{parts[0]}"):
            parts = parts[1:]
    return [replace(file, variable=":".join(parts) or None) for file in files]
