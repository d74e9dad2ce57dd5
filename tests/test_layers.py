import ast
from pathlib import Path

import eegbench

ROOT = Path(eegbench.__file__).parent
LAYERS = ["datasets", "methods", "bench", "reports", "live", "api", "testing", "cli"]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = f"{prefix}{alias.name}.".split(".")
                if package == "eegbench" and layer in LAYERS:
                    yield layer


def test_imports_point_down_only():
    imports = {
        (path.relative_to(ROOT).as_posix(), layer, other)
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
        for other in imported_layers(path)
    }
    assert ("bench/trial.py", "bench", "methods") in imports
    assert [found for found in imports if LAYERS.index(found[2]) > LAYERS.index(found[1])] == []
