"""The package agrees with the C header, and keeps what has been released."""

import ctypes
import doctest
import re
from pathlib import Path

import ssqp
from ssqp import _library, _results

ROOT = Path(__file__).parents[3]
COMMENTED = (ROOT / "include/ssqp.h").read_text()
HEADER = re.sub(r"/\*.*?\*/", "", COMMENTED, flags=re.DOTALL)


def c_type(declaration):
    if "*" in declaration:
        return ctypes.c_char_p if re.match(r"\s*const char \*(?!\*)", declaration) else ctypes.c_void_p
    name = declaration.split()[0]
    return None if name == "void" else getattr(ctypes, "c_" + (name if name == "size_t" else name.removesuffix("_t")))


def test_prototypes():
    for name, prototype in _library.PROTOTYPES.items():
        result, arguments = re.search(rf"^([\w *]+?)ssqp_{name}\((.*?)\);", HEADER, re.MULTILINE | re.DOTALL).groups()
        declared = [result, *(arguments.split(",") if arguments != "void" else [])]
        assert tuple(map(c_type, declared)) == prototype, name


def test_structs():
    for name, struct in ("master", _library.MasterStruct), ("request", _library.RequestStruct):
        members = re.search(rf"struct ssqp_{name} {{(.*?);\s*}}", HEADER, re.DOTALL)[1].split(";")
        declared = [(re.search(r"\w+$", member)[0], c_type(member)) for member in members]
        assert declared == [(field.rstrip("_"), kind) for field, kind in struct._fields_]


def test_constants_and_figures():
    defined = {name: int(value) for name, value in re.findall(r"#define SSQP_(\w+) (-?\d+)", HEADER)}
    ours = {name: value for name, value in vars(_library).items() if name.isupper() and isinstance(value, int)}
    assert {**ours, **ssqp.Status.__members__}.items() <= defined.items()
    listed = re.search(r"A figure of the last iteration(.*?)\*/", COMMENTED, re.DOTALL)[1]
    assert tuple(re.findall(r'"(\w+)"', listed)) == _results.FIGURES


def test_the_version_is_the_librarys():
    assert f'version = "{ssqp.__version__}"' in (ROOT / "bindings/python/pyproject.toml").read_text()


def test_the_first_example():
    assert doctest.testmod(ssqp) == (0, 3)


def test_released_names():
    lines = (ROOT / "tests/library/released.txt").read_text().split("[python]\n")[1].split("\n\n")[0].splitlines()
    for line in lines:
        owner, *members = line.split()
        kind = getattr(ssqp, owner)
        annotated = {name for base in getattr(kind, "__mro__", ()) for name in getattr(base, "__annotations__", ())}
        assert set(members) <= {*dir(kind), *annotated}, line
    assert {line.split()[0] for line in lines} == set(ssqp.__all__)
