"""An instance for the tests of what a plan changes."""


def refit(**changes):
    """Three of its five control nodes have a kit installed."""
    posts = {"a": "small", "b": None, "c": "small", "d": None}
    nodes = [{"id": "hq", "kits": ["small", "big"], "installed": "big"}]
    for (name, installed), weight in zip(posts.items(), (4, 3, 1, 2), strict=True):
        post = {"id": name, "parent": "hq", "kits": ["small", "big"], "optional": True}
        nodes.append(post | ({"installed": installed} if installed else {}))
        nodes.append({"id": f"{name}-crew", "parent": name, "weight": weight})
    return {
        "types": [{"id": "radio", "setup": 20, "unit_cost": 10, "operating_cost": 1}],
        "kits": [
            {"id": "small", "modules": {"radio": 1}, "paths": [{"p": 0.6}]},
            {"id": "big", "modules": {"radio": 3}, "cost": 5, "paths": [{"p": 0.9}]},
        ],
        "nodes": nodes,
    } | changes
