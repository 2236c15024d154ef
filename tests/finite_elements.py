"""An exported frame, solved by a package that knows nothing of graphic statics."""

import pytest


def finite_element_forces(data, held):
    """Axial forces of the pin-jointed frame, and the largest reaction at the `held` freedoms."""
    model = pytest.importorskip("Pynite").FEModel3D()
    model.add_material("steel", 200e6, 77e6, 0.3, 0)
    for index, point in enumerate(data["nodes"]):
        model.add_node(f"N{index}", *point)
        model.def_support(f"N{index}", *map(bool, held[index]), True, True, True)
    for index, member in enumerate(data["members"]):
        model.add_section(f"S{index}", member["size"]["area"], 1e-8, 1e-8, 1e-8)
        model.add_member(f"M{index}", *(f"N{n}" for n in member["nodes"]), "steel", f"S{index}")
        model.def_releases(f"M{index}", Ryi=True, Rzi=True, Ryj=True, Rzj=True)
    for load in data["loads"]:
        for axis, value in zip(("FX", "FY", "FZ"), load["vector"], strict=True):
            model.add_node_load(f"N{load['node']}", axis, value)
    model.analyze_linear(sparse=False)
    reactions = [(n.RxnFX, n.RxnFY, n.RxnFZ) for n in model.nodes.values()]
    # PyNite counts compression as positive.
    forces = [-model.members[f"M{index}"].axial(0) for index in range(len(data["members"]))]
    return forces, max(abs(axis["Combo 1"]) for node in reactions for axis in node)
