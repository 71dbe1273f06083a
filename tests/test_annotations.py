import ast
from pathlib import Path

import labapp


def names(node, context):
    return {
        each.id for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, context)
    }


def hidden_names(body):
    fields = [node for node in body if isinstance(node, ast.AnnAssign)]
    bound = {node.name for node in body if isinstance(node, ast.FunctionDef)}
    bound |= {name for node in fields if node.value for name in names(node.target, ast.Store)}
    return bound & {name for node in fields for name in names(node.annotation, ast.Load)}


def test_no_member_of_a_class_hides_a_name_that_its_fields_are_annotated_with():
    """Since Python 3.14, annotations are evaluated late, and would find the member instead."""
    found = [
        (path.name, node.name, hidden)
        for path in Path(labapp.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ClassDef) and (hidden := hidden_names(node.body))
    ]
    assert not found
