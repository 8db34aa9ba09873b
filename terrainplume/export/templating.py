"""Templates, in which users' text always stays text."""

import re
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from terrainplume.common.cache import cache_folder, keep, read_kept

TEMPLATES = Path(__file__).parent / "templates"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(value: Any) -> Any:
    """Replace the characters that XML forbids, if the value is text."""
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return _NOT_IN_XML.sub("\ufffd", value) if is_text else value


class _CompiledTemplates(jinja2.BytecodeCache):
    """Compiling the templates takes longer than filling them. Jinja notices any that changed."""

    @cached_property
    def _folder(self) -> Path | None:
        versions = f"{jinja2.__version__} {sys.version}".encode()
        return cache_folder(Path(__file__).read_bytes() + versions)

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(read_kept(self._folder and self._folder / bucket.key))

    def dump_bytecode(self, bucket: Bucket) -> None:
        keep(self._folder and self._folder / bucket.key, bucket.bytecode_to_string())


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES),
    bytecode_cache=_CompiledTemplates(),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=printable,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(template).render(**values)
