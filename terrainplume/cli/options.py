"""The options of the four jobs. They are passed on as typed, and `Scenario` checks them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer


@dataclass(frozen=True)
class Option:
    flag: str
    metavar: str
    """Empty for a switch. A `*` at its end marks an option that can be repeated."""
    help: str
    key: str = ""

    def parameter(self) -> Parameter:
        kinds = {0: bool, 1: str, 2: tuple[str, str], 4: tuple[str, str, str, str]}
        kind: Any = list[str] if self.metavar.endswith("*") else kinds[len(self.metavar.split())]
        text = self.help + " Can be repeated." * self.metavar.endswith("*")
        option = typer.Option(
            f"--{self.flag}",
            metavar=self.metavar.rstrip("*") or None,
            help=text,
            show_default=False,
        )
        name = self.key or self.flag.replace("-", "_")
        return Parameter(
            name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
        )


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value not in (None, [], ())}


def with_options(
    command: Callable[..., None],
    about: str,
    argument: tuple[str, Any, Any],
    options: Iterable[Option],
) -> Callable[..., None]:
    """Give a command the signature that typer reads. `argument` is a name, type and default."""
    name, kind, default = argument
    first = Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=default, annotation=kind)
    parameters = [first, *(option.parameter() for option in options)]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__doc__ = about
    return command


PLACE = (
    Option(
        "dem",
        "FILE*",
        "Any raster that GDAL reads; several are mosaicked. Without one the ground is flat.",
    ),
    Option("dem-crs", "CRS", "For a DEM that does not say."),
    Option("z-unit", "UNIT", "Of the DEM's heights: m, ft, us-ft or cm."),
    Option(
        "crs",
        "CRS",
        "Of x, y and the outputs, or local for plain metres. Default: the DEM's, or the UTM zone.",
    ),
    Option("resolution", "M", "Cell size. Default: the DEM's, coarsened to about a million cells."),
    Option(
        "radius", "M", "How far the grid reaches from the sources. Default: the DEM, up to 25 km."
    ),
    Option("bounds", "W S E N", "The grid's edges, in --crs."),
    Option("no-grid", "", "Receptors only."),
    Option("receptors", "FILE", "Points of interest."),
    Option(
        "receptor-height",
        "M",
        "Above the ground, for the grid and for points without one. Default 0.",
    ),
    Option("sources", "FILE", "Stacks, volumes, lines and areas: CSV, xlsx or a vector file."),
    Option("pollutant", "NAME*", "Default: every one in the sources table."),
    Option("half-life", "TIME*", "Seconds, or 4h, or SO2=4h for one pollutant. Default: no decay."),
)
CONDITION = (
    Option("wind-speed", "M/S", "For one condition."),
    Option("wind-from", "DEGREES", "Clockwise from true north, or a point such as SW."),
    Option(
        "stability", "A-F", "Pasquill's class. With --weather it fixes the class of every hour."
    ),
    Option("temperature", "K", "Of the air. Default 288.15."),
    Option("mixing-height", "M", "Default: typical of the class, or from the weather."),
    Option("anemometer-height", "M", "Where the weather does not say. Default 10."),
    Option("roughness", "M", "Where the weather does not say. Default: by land use."),
)
WEATHER = (
    Option("weather", "FILE*", "Hourly weather or a wind rose; the format is recognised."),
    Option("weather-profile", "FILE*", "An AERMET .PFL."),
    Option("emissions", "FILE", "Hourly emissions."),
    Option("calms", "MODE", "skip (default) or spread."),
    Option("cloud-cover", "SHARE", "A sky to assume where the weather has none, such as 50%."),
    Option("albedo", "SHARE", "For the energy balance. Default: by land use."),
    Option("bowen-ratio", "RATIO", "For the energy balance. Default: by land use."),
    Option("timezone", "ZONE", "Of times that do not say: UTC, -7 or Europe/Oslo."),
    Option(
        "utc-offset", "HOURS", "Of local standard time. Default: from the weather or the longitude."
    ),
    Option(
        "location", "LAT LON", "For the sun, where neither the site nor the weather has a place."
    ),
)
MODEL = (
    Option("terrain", "NAME", "kao (default), following, half-height or streamline."),
    Option(
        "dispersion",
        "NAME",
        "pasquill-gifford (default), briggs, matsuoka, sakagami, chaudhry-meroney, kao-1968 or "
        "similarity.",
    ),
    Option("land-use", "NAME", "rural (default) or urban."),
    Option("parameter", "NAME=VALUE*", "Pins a parameter of the scheme."),
)
LIMITS = (
    Option(
        "stat",
        "NAME*",
        "Such as mean, 1h_max, 24h_rank4 or 1h_p98. Default: mean, 1h_max and 24h_max.",
    ),
    Option("limits", "SET*", "eu-2008, eu-2030, uk, who-2021, us-naaqs, or a limits file."),
    Option(
        "limit",
        "STAT=VALUE*",
        "Your own, in µg/m³: 1h_rank19=200, or NO2_mean=40 for one pollutant.",
    ),
    Option("background", "NAME=VALUE*", "Annual mean, in µg/m³."),
)
ASSESSMENT = (
    Option("site-boundary", "FILE", "A polygon within which limits do not apply."),
    Option("hourly", "", "Also write every hour at the receptors."),
    Option(
        "observed",
        "FILE",
        "Hourly measurements to score the run against, a column for each receptor.",
    ),
)
EXIT = (Option("fail-on-exceedance", "", "Exit with status 3 if a limit is exceeded."),)
RELEASE = (
    Option("time", "SECONDS*", "When to draw a map, from the start of the release."),
    Option("duration", "SECONDS", "Of the release. Default: instantaneous."),
    Option("threshold", "VALUE", "The concentration that counts as arrival. Default 1 µg/m³."),
)
SEARCH = (
    Option("source", "ID", "The stack to vary.", key="source_id"),
    Option(
        "share",
        "SHARE",
        "Of each limit, background included, that may be used: 0.5 or 50%. Default 1.",
    ),
)
HEIGHTS = (
    Option("min-height", "M", "The lowest to try. Default 1."),
    Option("max-height", "M", "The highest to try. Default 300."),
)
SITES = (Option("within", "FILE", "A polygon in which the stack must stand."),)
READING = (
    Option("encoding", "NAME", "Of text files that are not UTF. Default cp1252."),
    Option("decimal", "MARK", "point or comma, where a table leaves it open."),
    Option("date-order", "ORDER", "day-first or month-first, where a table leaves it open."),
)
OUTPUT = (
    Option("out", "DIR", "Default: outputs/<scenario name>."),
    Option("overwrite", "", "Replace earlier results there."),
    Option("no-report", "", "Leave out report.html."),
    Option("online-maps", "", "Offer online base maps in the report."),
    Option("threads", "N", "Default: all cores."),
)
CLUSTER = (Option("scheduler", "ADDRESS", "Compute the grid on this Dask cluster."),)
