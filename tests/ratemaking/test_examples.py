"""An actuary can check each public function of the ratemaking against its worked example."""

import ast
from pathlib import Path

from retro_xl import ratemaking


def test_every_public_function_has_an_example():
    lacking = []
    for path in Path(ratemaking.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if not isinstance(node, ast.FunctionDef) or node.name.startswith("_"):
                continue
            _, _, example = (ast.get_docstring(node) or "").partition(">>> ")
            if node.name not in example:
                lacking.append(f"{path.name}: {node.name}")
    assert lacking == []
