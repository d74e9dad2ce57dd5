"""A program written against a release keeps working. scripts/record_release.py made the lists."""

import inspect
import json
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import eegbench
from eegbench.bench.config.settings import compose
from eegbench.errors import InputError
from eegbench.former_names import MOVED
from tests.releases import interface

LISTS = sorted(Path(__file__).parent.glob("*/interface.json"))
Parameter = inspect.Parameter
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


@pytest.fixture(params=LISTS, ids=lambda path: path.parent.name)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def find(key):
    module, _, name = key.partition(":")
    return getattr(import_module(module), name)


def parameters(arguments):
    return list(inspect.signature(eval(f"lambda {arguments[1:-1]}: None")).parameters.values())


def broken_calls(before, now):
    """Yield why a call that suited the arguments ``before`` could go wrong ``now``."""
    if before is None or before == now:
        return
    if now is None:
        yield "can no longer be called"
        return
    present = parameters(now)
    by_name, kept = {p.name: p for p in present}, set()
    for position, old in enumerate(parameters(before)):
        if old.kind in VARIADIC:
            new = next((p for p in present if p.kind == old.kind), None)
        elif old.kind == old.POSITIONAL_ONLY:
            new = present[position] if position < len(present) else None
        else:
            new = by_name.get(old.name)
        if new is None:
            yield f"lost {old.name}"
            continue
        kept.add(new.name)
        if new.kind not in (old.kind, old.POSITIONAL_OR_KEYWORD):
            yield f"{old.name} became {new.kind.description}"
        elif old.kind <= old.VAR_POSITIONAL and present.index(new) != position:
            yield f"{old.name} moved"
        if old.default is ... and new.default is new.empty:
            yield f"{old.name} lost its default"
    for new in present:
        if new.name not in kept and new.default is new.empty and new.kind not in VARIADIC:
            yield f"now needs {new.name}"


def broken_uses(value, promised):
    """Yield each way in which a class or function falls short of its stored description."""
    if "same_as" in promised and value is not find(promised["same_as"]):
        yield f"is not {promised['same_as']}"
    yield from broken_calls(promised.get("arguments"), interface.arguments(value))
    if "members" not in promised:
        return
    yield from (f"is no {base}" for base in promised["bases"] if not issubclass(value, find(base)))
    for name in set(getattr(value, "__abstractmethods__", ())).difference(promised["abstract"]):
        yield f"subclasses now need {name}"
    members = interface.members(interface.own_classes(value))
    for name, arguments in promised["members"].items():
        if name not in members:
            yield f"lost .{name}"
        elif arguments is None and members[name] is not None:
            yield f".{name} became a method"
        else:
            yield from (f".{name} {why}" for why in broken_calls(arguments, members[name]))


def broken_flags(before, now):
    """Yield why a command line that suited the flags ``before`` could be refused ``now``."""
    for flag, old in before.items():
        if (new := now.get(flag)) is None:
            yield f"lost {flag}"
        elif new["values"][0] > old["values"][0] or new["values"][1] < old["values"][1]:
            yield f"{flag} takes another number of values"
        elif new["choices"] and not (old["choices"] and {*old["choices"]} <= {*new["choices"]}):
            yield f"{flag} takes fewer choices"
    for flag, new in now.items():
        if new["required"] and not before.get(flag, {}).get("required"):
            yield f"now needs {flag}"


def test_classes_and_functions_keep_their_places_arguments_and_members(release):
    pytest.importorskip("aiohttp")
    broken = []
    for key, promised in release["names"].items():
        try:
            broken += [f"{key} {why}" for why in broken_uses(find(key), promised)]
        except (ImportError, AttributeError) as error:
            broken.append(f"{key}: {error}")
    assert broken == []


def test_methods_keep_their_names_and_parameters(release):
    assert release["methods"].keys() - set(eegbench.list_methods()) == set()
    for name, promised in release["methods"].items():
        assert set(promised) <= set(interface.method_parameters(name)), name


def test_scores_keep_their_names(release):
    assert set(release["metrics"]["names"]) <= set(eegbench.list_metrics())


def test_commands_keep_their_flags(release):
    for command, flags in release["commands"].items():
        assert list(broken_flags(flags, interface.command_line(command))) == [], command


def test_the_apps_keep_their_routes(release):
    pytest.importorskip("aiohttp")
    for command, routes in release["routes"].items():
        assert set(routes) <= set(interface.routes(command)), command


def test_hydra_keys_and_group_options_are_still_taken(release):
    for words in release["overrides"].values():
        compose(words)
        with pytest.raises(InputError, match="no_such_key"):
            compose([*words, "simulation.no_such_key=1"])


def test_studies_keep_their_names_and_keys(release):
    for name, keys in release["studies"].items():
        assert set(keys) <= import_module(f"eegbench.studies.{name}").OPTIONS.keys(), name


def test_every_former_name_leads_to_its_present_one():
    pytest.importorskip("aiohttp")
    pytest.importorskip("distributed")
    for former, present in MOVED.items():
        module, _, name = f"eegbench.{former}".partition(":")
        starred = {}
        exec(f"from {module} import *", starred)
        if name:
            # A pickle names a class by its module, as here.
            unpickled = pickle.loads(f"c{module}\n{name}\n.".encode())
            assert unpickled is starred[name] is find(f"eegbench.{present}"), former
            continue
        parent, _, leaf = module.rpartition(".")
        assert getattr(import_module(parent), leaf) is import_module(module)
        for key, value in vars(import_module(f"eegbench.{present}")).items():
            is_own = getattr(value, "__module__", None) == f"eegbench.{present}"
            if is_own and key[0] != "_" and f"{former}:{key}" not in MOVED:
                assert find(f"{module}:{key}") is value, (former, key)


def test_a_former_name_works_as_a_programs_first_import():
    program = (
        "from eegbench.datasets.recording import Recording\n"
        "import eegbench\n"
        "assert Recording is eegbench.Recording\n"
        "assert eegbench.datasets.span_table.read_spans.__module__ == 'eegbench.io.span_table'\n"
    )
    subprocess.run(
        [sys.executable, "-c", program], check=True, cwd=Path(eegbench.__path__[0]).parent
    )


@pytest.mark.parametrize(
    ("now", "why"),
    [
        ("(x, /, a, b=..., new=..., *, c=..., d=..., **more)", []),
        ("(x, a=..., b=..., c=..., **options)", []),
        ("(x, /, a, *, c=..., **options)", ["lost b"]),
        ("(x, /, a, b=..., *, c=...)", ["lost options"]),
        ("(x, /, a, new=..., b=..., *, c=..., **options)", ["b moved"]),
        ("(x, /, a, *, b=..., c=..., **options)", ["b became keyword-only"]),
        ("(x, /, a, b, *, c=..., **options)", ["b lost its default"]),
        ("(x, /, a, b=..., *, c=..., d, **options)", ["now needs d"]),
    ],
)
def test_a_changed_signature_is_noticed_if_it_breaks_a_call(now, why):
    assert list(broken_calls("(x, /, a, b=..., *, c=..., **options)", now)) == why


def test_a_lost_member_or_flag_is_noticed(release, monkeypatch):
    monkeypatch.delattr(eegbench.Recording, "duration")
    promised = release["names"][release["names"]["eegbench:Recording"]["same_as"]]
    assert list(broken_uses(eegbench.Recording, promised)) == ["lost .duration"]
    flags = interface.command_line("clean")
    flags["--how"] = {**flags.pop("--method"), "required": True}
    assert {*broken_flags(release["commands"]["clean"], flags)} == {
        "lost --method",
        "now needs --how",
    }
