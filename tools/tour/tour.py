"""A new user's first hour, in the real window. It leaves the manual's screenshots."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import window as w
from window import Steps, open_the_sidebar

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
import scenes

FOLDER = Path(tempfile.mkdtemp(dir=w.OUT.parent))
# The sub-panels, counted up from the last. Two more are there while Shape is open.
DISPLAY, MAKE, CHECK, SHAPE, SUPPORTS = range(5)
CONSTRAINTS, REFINE = 5, 6


def primal() -> Any:
    """Found afresh each time, because undo and loading replace every object."""
    return next(obj for obj in bpy.data.objects if obj.name == _names[-1])


_names: list[str] = []


def balanced() -> Steps:
    """The dual, once it is current, checked by statics."""
    yield 0.1
    yield from w.until(lambda: not primal().recip3d.result.out_of_date, "a current dual")
    return scenes.frame(primal(), within=1e-4)


def shot(
    name: str,
    *colours: str,
    absent: tuple[str, ...] = (),
    turn: float = 18,
    panels: tuple[int, ...] = (),
    of: Any = None,
) -> Steps:
    """Keep a picture with those `panels` open. `colours` must show, and those `absent` must not."""
    spots = []
    for panel in panels:
        spots.append((yield from w.toggle_panel(panel)))
    for obj in bpy.context.selected_objects if bpy.context.mode == "OBJECT" else ():
        obj.select_set(False)  # Its outline would hide the colours.
    scenes.update()
    shown = [of] if of else [obj for obj in bpy.context.visible_objects if obj.type == "MESH"]
    w.look_at(np.concatenate([scenes.vertices(obj, world=True) for obj in shown]), turn=turn)
    yield from w.into_viewport()
    image = yield from w.settled()
    w.save(name, w.crop(image, w.area()))
    counts = {colour: w.count_of(colour, image) for colour in (*colours, *absent)}
    assert all(counts[colour] > 300 for colour in colours), counts
    assert all(counts[colour] < 30 for colour in absent), counts
    for spot in reversed(spots):
        yield from w.click(*spot)


def empty_the_scene() -> None:
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.ed.undo_push(message="Empty")


def add(label: str) -> Steps:
    empty_the_scene()
    yield from w.search(f"force diagram {label.lower()}")
    yield from w.until(lambda: label in bpy.data.objects, label)
    _names.append(label)


def build() -> Steps:
    yield from w.search("build dual")
    yield from w.until(lambda: primal().recip3d.dual, "the dual")
    return (yield from balanced())


def add_site(words: str, label: str) -> Steps:
    empty_the_scene()
    yield from w.search(words)
    _names.append(f"{label} Forces")
    yield from w.until(lambda: f"{label} Forces Dual" in bpy.data.objects, label)
    return (yield from balanced())


def size_to_stand() -> Steps:
    """Open the Check panel, and press its first button."""
    spot = yield from w.toggle_panel(CHECK)
    yield from w.settled()
    yield from w.click(spot[0], spot[1] - 30)
    yield from w.until(lambda: primal().recip3d.result.passes, "a passed check")
    yield from balanced()
    return spot


def a_pavilion_and_its_print() -> Steps:
    """The tutorial that starts from a site."""
    assert "scipy" not in sys.modules
    read = yield from add_site("from site", "Pavilion")
    assert (read.forces < 0).all() and np.isclose(primal().recip3d.result.total_load, 192)
    yield from shot("pavilion", "blue", "green", absent=("red",), turn=38)

    scenes.activate(primal().recip3d.site.supports[0].object)
    bpy.ops.ed.undo_push(message="Select")
    yield from w.press("G")
    yield from w.write("z1")
    yield from w.press("RET")
    assert np.abs((yield from balanced()).nodes - read.nodes).max() > 0.3
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).nodes, read.nodes, atol=1e-4)

    primal().recip3d.check.groups = 3
    spot = yield from size_to_stand()
    display, dual = primal().recip3d.display, primal().recip3d.dual
    primal().hide_set(True)
    display.colouring, display.diameters = "UTILISATION", True
    yield from balanced()
    yield from shot("check", of=dual)
    display.colouring, display.diameters = "AUTO", False
    yield from w.click(*spot)

    yield from w.search("make print model", wait=False)
    yield from w.settled()
    yield from w.press("RET")
    yield from w.until(lambda: bpy.context.active_object.name.endswith("Print"), "the print")
    yield from shot("print", panels=(MAKE,), of=bpy.context.active_object)
    bpy.ops.recip3d.export_stl("INVOKE_DEFAULT", filepath=str(FOLDER / "Print.stl"))
    yield from w.confirm_file()
    yield from w.until((FOLDER / "Print.stl").exists, "the STL")


def undo_a_deleted_support() -> Steps:
    """The first failure in a file makes the grey node group, after its step was pushed."""
    read = yield from add_site("from site", "Pavilion")
    scenes.activate(primal().recip3d.site.supports[0].object)
    bpy.ops.ed.undo_push(message="Select")
    yield from w.into_viewport()
    yield from w.press("DEL")
    yield from w.until(lambda: "outside" in primal().recip3d.result.error, "the error")
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).nodes, read.nodes, atol=1e-4)
    yield from w.press("Z", ctrl=True, shift=True)
    yield from w.until(lambda: "outside" in primal().recip3d.result.error, "the same error")
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).nodes, read.nodes, atol=1e-4)


def a_site_in_millimetres() -> Steps:
    units, view = bpy.context.scene.unit_settings, w.area().spaces[0]
    before, units.scale_length = (view.clip_start, view.clip_end), 0.001
    yield from add_site("from site", "Pavilion")
    assert w.count_of("blue", (yield from w.settled())) > 300
    empty_the_scene()
    (view.clip_start, view.clip_end), units.scale_length = before, 1.0


def four_more_sites() -> Steps:
    """Three actions each: add it, open Check, and Size to Stand."""
    for words, name in (
        ("pavilion on three points", "Pavilion on Three Points"),
        ("dome with oculus", "Dome with Oculus"),
        ("flat roof on struts", "Flat Canopy"),
        ("footbridge", "Footbridge"),
    ):
        yield from add_site(f"site {words}", name)
        spot = yield from size_to_stand()
        assert not primal().recip3d.result.ties
        yield from w.click(*spot)


def any_frame() -> Steps:
    empty_the_scene()
    bpy.ops.mesh.primitive_cone_add(vertices=5, radius1=3, depth=3, end_fill_type="NOTHING")
    _names.append("Cone")
    yield from w.search("analyse as frame")
    heights = scenes.vertices(primal())[:, 2]
    scenes.select(primal(), vertices=np.flatnonzero(heights < 0))
    yield from w.search("mark support pinned")
    scenes.select(primal(), vertices=[heights.argmax()])
    bpy.ops.recip3d.set_load(vector=(12, 0, -10))
    primal().recip3d.display.forces, primal().display_type = True, "WIRE"
    yield from w.until(lambda: primal().recip3d.result.ties, "the forces")
    yield from shot("frame", "blue", "red", of=primal().recip3d.dual)


def from_a_force_diagram() -> Steps:
    """The start of the first tutorial."""
    yield from add("Vault")
    read = yield from build()
    assert (len(read.nodes), primal().recip3d.dof) == (36, 10) and (read.forces < 0).all()
    yield from shot("vault", "blue", "green", absent=("red",))

    yield from w.hover("value", rows_below=2)
    yield from w.drag(-300)
    read = yield from balanced()
    settings = primal().recip3d
    assert settings.zeta[2].value < 0 and settings.method == "RREF" and (read.forces > 0).any()
    yield from shot("negative-zeta", "blue", "red", turn=32)
    yield from w.press("Z", ctrl=True)
    assert ((yield from balanced()).forces < 0).all() and primal().recip3d.method == "MPI"
    yield from w.hover("value")
    yield from w.press("I")
    assert primal().keyframe_delete("recip3d.zeta[0].value")


def shape_to_a_site() -> Steps:
    dual = primal().recip3d.dual
    scenes.select(dual, vertices=[0])
    bpy.ops.ed.undo_push(message="Select")
    yield from w.search("node at point")
    before = yield from balanced()
    assert primal().recip3d.constraints[0].kind == "POINT"

    scenes.select(dual, vertices=[35])
    yield from w.into_viewport()
    yield from w.press("G")
    yield from w.write("x1")
    yield from w.press("RET")
    after = yield from balanced()
    assert np.allclose(
        after.nodes[[0, 35]] - before.nodes[[0, 35]], [[0, 0, 0], [1, 0, 0]], atol=1e-4
    )
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).nodes, before.nodes, atol=1e-4)

    yield from w.press("Z", ctrl=True)
    assert not primal().recip3d.constraints
    yield from w.press("Z", ctrl=True, shift=True)
    assert np.allclose((yield from balanced()).nodes, before.nodes, atol=1e-4)

    reactions = len(before.members) + np.flatnonzero(before.load_vectors[:, 2] > 0)
    scenes.select(primal().recip3d.dual, edges=reactions)
    yield from w.search("loads to plane")
    read = yield from balanced()
    assert np.ptp(read.points[read.edges[reactions, 1], 2]) < 1e-5
    scenes.select(primal().recip3d.dual, vertices=[3])
    yield from shot("editing-the-dual", "blue")
    scenes.activate(primal())
    yield from shot("constraints", "blue", panels=(SHAPE, CONSTRAINTS))


def ends_of(zeta: Any) -> Any:
    """In the world, the nodes of its member."""
    return scenes.vertices(primal().recip3d.dual, world=True)[np.array(zeta.cells) - 1]


def pull(start: Any, end: Any, last: str = "LEFTMOUSE", **keys: bool) -> Steps:
    """Drag from one point of the world to another, and end with the key `last`."""
    (x, y), (to_x, to_y) = w.on_screen(start), w.on_screen(end)
    yield from w.move(x - 2, y)
    yield from w.move(x, y)
    w.event("LEFTMOUSE", "PRESS")
    for key in keys:
        w.event(f"LEFT_{key.upper()}", "PRESS", **keys)
    for share in (0.5, 1.0):
        yield from w.move(x + share * (to_x - x), y + share * (to_y - y))
    if last != "LEFTMOUSE":
        yield from w.press(last)
    for key in ("LEFTMOUSE", *(f"LEFT_{key.upper()}" for key in keys)):
        w.event(key, "RELEASE")
    return (yield from balanced())


def drag_the_handles() -> Steps:
    yield from add("Vault")
    before = yield from build()
    primal().hide_set(True)
    scenes.activate(primal().recip3d.dual)
    bpy.ops.ed.undo_push(message="Hide")
    yield from shot("handles", "blue", of=primal().recip3d.dual)
    length, ends = primal().recip3d.zeta[3].value, ends_of(primal().recip3d.zeta[3])
    centre = scenes.vertices(primal().recip3d.dual, world=True)[:36].mean(axis=0)
    inner, outer = ends[np.linalg.norm(ends - centre, axis=1).argsort()]
    middle, beyond = (inner + outer) / 2, 1.5 * inner - 0.5 * outer

    yield from pull(middle, outer)
    settings = primal().recip3d
    assert (settings.zeta_index, settings.method) == (3, "RREF")
    assert abs(settings.zeta[3].value / length - 2) < 0.15
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).nodes, before.nodes, atol=1e-5)
    assert np.allclose((yield from pull(middle, beyond, "ESC")).nodes, before.nodes, atol=1e-5)
    assert primal().recip3d.method == "MPI"
    assert ((yield from pull(middle, beyond, ctrl=True)).forces < 0).all()
    assert primal().recip3d.zeta[3].value < 0.05 * length
    yield from w.press("Z", ctrl=True)
    yield from balanced()

    listed = {tuple(zeta.cells) for zeta in primal().recip3d.zeta}
    pairs = (tuple(pair) for pair in (before.members[::-1] + 1).tolist())
    pair = next(each for each in pairs if each not in listed)
    nodes = scenes.vertices(primal().recip3d.dual, world=True)[np.array(pair) - 1]
    yield from w.click(*w.on_screen(nodes.mean(axis=0)))
    assert np.allclose((yield from balanced()).nodes, before.nodes, atol=1e-5)
    assert tuple(primal().recip3d.zeta[primal().recip3d.zeta_index].cells) == pair

    yield from add_site("from site", "Pavilion")
    w.look_at(points := scenes.vertices(primal().recip3d.dual, world=True))
    yield from w.settled()
    top = np.array([*(points.min(axis=0) + points.max(axis=0))[:2] / 2, 4.0])
    assert abs((yield from pull(top, top - [0, 0, 1])).nodes[:, 2].max() - 3) < 0.1
    yield from w.press("Z", ctrl=True)
    assert np.isclose((yield from balanced()).nodes[:, 2].max(), 4)


def move_both_diagrams() -> Steps:
    """G on a dome's crown: cancelled, confirmed, undone, and taken too far. Then onto supports."""
    yield from add("Dome")
    yield from build()
    yield from w.search("stand on ground")
    yield from w.hover("two_way")
    yield from w.press("LEFTMOUSE")
    before, diagram = (yield from balanced()), scenes.vertices(primal())
    scenes.select(primal().recip3d.dual, vertices=[0])
    bpy.ops.ed.undo_push(message="Select")
    w.look_at(np.concatenate([before.points, scenes.vertices(primal(), world=True)]))
    feet = before.loads[before.load_vectors[:, 2] > 0, 1]

    def move_crown(shift: Any, last: str) -> Steps:
        yield from w.move(*w.on_screen(before.nodes[0]))
        yield from w.press("G")
        for share in (0.5, 1.0):
            yield from w.move(*w.on_screen(before.nodes[0] + share * np.array(shift)))
            yield from balanced()
        assert not np.array_equal(scenes.vertices(primal()), diagram)  # It follows live.
        yield from w.press(last)
        yield 0.3
        read = yield from balanced()
        assert np.allclose(read.points[feet], before.points[feet], atol=1e-4)
        assert (read.forces < 0).all()
        return read

    sideways = 0.12 * np.ptp(before.points[:, 0]) * np.array([0.95, 0.31, 0])
    assert np.allclose((yield from move_crown(sideways, "ESC")).points, before.points, atol=1e-5)
    assert np.array_equal(scenes.vertices(primal()), diagram)
    after = yield from move_crown(sideways, "LEFTMOUSE")
    assert np.linalg.norm(after.nodes[0] - before.nodes[0] - sideways) < 0.1 * sideways[0]
    bpy.ops.mesh.select_all(action="DESELECT")  # Orange over blue would pass for red.
    yield from shot("two-way", "blue", absent=("red",))
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).points, before.points, atol=1e-5)
    assert np.array_equal(scenes.vertices(primal()), diagram)
    yield from move_crown(5 * sideways, "LEFTMOUSE")
    assert "stops at" in scenes.warnings(primal())
    view = w.crop((yield from w.settled()), w.region("WINDOW"))[:-80].astype(int)  # Not the text.
    assert (np.abs(view - [255, 51, 230]).max(axis=2) < 60).sum() > 50

    yield from add("Tetrahedron")
    yield from build()
    supports = np.array([[6, -2, 0], [9, 0, 0.3], [6, 2, 0]])
    for point in supports:
        bpy.ops.object.empty_add(location=point)
    yield from w.into_viewport()
    yield from w.press("A")
    yield from w.search("fit to supports")
    points = (yield from balanced()).points
    assert np.linalg.norm(points[:, None] - supports, axis=2).min(axis=0).max() < 1e-4


def size_export_and_reopen() -> Steps:
    yield from add("Vault")
    yield from build()
    yield from w.search("stand on ground")
    settings = primal().recip3d
    settings.supports.span = 12
    yield from balanced()
    settings.units.mode, settings.units.value = "PRESSURE", 2.0
    yield from balanced()
    yield from w.click(*(yield from size_to_stand()))
    read = yield from balanced()
    primal().hide_set(True)
    scenes.activate(settings.dual)
    yield from shot("sizes", "blue", panels=(SUPPORTS,), of=settings.dual)
    primal().hide_set(False)
    saved, path = str(FOLDER / "tour.blend"), FOLDER / "Vault.json"
    bpy.ops.wm.save_as_mainfile(filepath=saved)
    yield from w.search("recip3d structure", wait=False)
    yield from w.confirm_file()
    yield from w.until(path.exists, "the export")
    forces = [member["force"] for member in json.loads(path.read_text("utf-8"))["members"]]
    assert np.allclose(forces, read.forces, rtol=1e-5)

    bpy.app.timers.register(lambda: bpy.ops.wm.open_mainfile(filepath=saved) and None)
    yield 1.0
    assert np.array_equal((yield from balanced()).points, read.points)
    primal().recip3d.direction = "OUTWARD"
    assert np.allclose((yield from balanced()).forces, -read.forces, rtol=1e-4)
    assert w.count_of("red", (yield from w.settled())) > 300


def design_by_subdividing() -> Steps:
    yield from add("Tetrahedron")
    yield from build()
    scenes.select(primal(), faces=scenes.faces_of(primal(), 2))
    yield from w.search("global cell from selection")
    assert sorted(np.sign((yield from balanced()).forces)) == [-1, -1, -1, 1, 1, 1]
    yield from w.press("TAB")
    display = primal().recip3d.display
    display.cell_numbers = display.forces = display.legend = True
    yield from shot("inner-gfp", "blue", "red", "green")
    display.cell_numbers = display.forces = display.legend = False
    primal().recip3d.gfp = 0

    centre = scenes.inner_vertex(primal())
    yield from w.search("split at centre")
    before = yield from balanced()
    assert (len(before.nodes), primal().recip3d.dof) == (16, 5)
    scenes.select(primal(), vertices=[centre])
    bpy.ops.ed.undo_push(message="Select")
    yield from w.press("G")
    yield from w.write("z0.1")
    yield from w.press("RET")
    after = yield from balanced()
    assert np.abs(after.forces - before.forces).max() > 0.01
    yield from w.press("Z", ctrl=True)
    assert np.allclose((yield from balanced()).forces, before.forces, rtol=1e-5)

    scenes.select(primal(), faces=scenes.faces_of(primal(), 7))
    yield from shot("refine", "blue", panels=(SHAPE, REFINE))
    yield from w.press("TAB")
    scenes.activate(primal())
    display = primal().recip3d.display
    display.show_unified = display.show_exploded = True
    yield from balanced()
    yield from shot("views", "blue", panels=(DISPLAY,))


def structure_of_form() -> Steps:
    yield from add("Vault")
    before = yield from build()
    yield from w.search("switch to form")
    yield from w.until(lambda: "Vault Form Frame" in bpy.data.objects, "the form")
    for name in ("Vault", "Vault Dual"):
        bpy.data.objects[name].hide_set(True)
    _names.append("Vault Form")
    after = yield from balanced()
    assert np.allclose(np.sort(after.forces), np.sort(before.forces), rtol=2e-3)
    yield from shot("analysis", "blue", "green")


def mend_a_drawn_diagram() -> Steps:
    yield from add("Box Grid")
    yield from build()
    shifts = np.random.default_rng(0).uniform(-0.03, 0.03, (64, 3))
    primal().data.vertices.foreach_set("co", (scenes.vertices(primal()) + shifts).ravel())
    primal().data.update()
    yield from w.until(lambda: primal().recip3d.result.error, "the error")
    yield from shot("no-dual", absent=("blue", "red"))
    primal().recip3d.approximate = True
    yield from w.search("check diagram")
    yield from shot("approximate", "green", absent=("blue",))
    yield from w.search("recip3d repair")
    yield from w.until(lambda: primal().recip3d.result.exact, "the repair")
    assert ((yield from balanced()).forces < 0).all()


def cancel_long_work() -> Steps:
    primal().recip3d.display.highlights = False
    primal().display_type = "BOUNDS"
    for axis in np.eye(3):
        array = primal().modifiers.new("Array", "ARRAY")
        array.count, array.relative_offset_displace = 8, axis
    yield from w.until(bpy.ops.recip3d.cancel.poll, "long work")
    assert primal().recip3d.result.out_of_date
    yield from w.press("ESC")
    yield from w.until(lambda: "cancelled" in primal().recip3d.result.error, "the cancelling")
    assert len(scenes.Frame(primal().recip3d.dual).nodes) == 27

    yield from w.search("build dual", wait=False)
    yield from w.until(lambda: w.window().modal_operators, "progress")
    yield from w.press("ESC")
    yield from w.until(lambda: not w.window().modal_operators, "the cancelling")
    assert len(scenes.Frame(primal().recip3d.dual).nodes) == 27
    for array in primal().modifiers:
        array.count = 1
    assert len((yield from balanced()).nodes) == 27


def render_an_animation() -> Steps:
    """From the window, by a user who has never heard of Lock Interface."""
    yield from add("Vault")
    yield from build()
    scene, zeta = bpy.context.scene, primal().recip3d.zeta[2]
    scene.frame_end, scene.render.use_lock_interface = 3, False
    for frame, factor in ((1, 1), (3, -3)):
        zeta.value *= factor
        zeta.keyframe_insert("value", frame=frame)
    scene.frame_set(1)
    primal().hide_render = True
    yield from balanced()
    scenes.rendered(FOLDER / "still.png", primal().recip3d.dual)
    scene.render.filepath = str(FOLDER / "frame")
    bpy.context.preferences.view.render_display_type = "NONE"
    bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    assert bpy.context.window_manager.is_interface_locked
    yield from w.until(lambda: not bpy.app.is_job_running("RENDER"), "the render")
    first, _, last = map(scenes.pixels, sorted(FOLDER.glob("frame*.png")))
    assert scenes.count_of("red", first) == 0 < scenes.count_of("red", last)
    yield from balanced()


def import_a_large_diagram() -> Steps:
    """It takes long enough to show progress, and its list of ζ is long."""
    from recip3d import make_shape, write_diagram

    bpy.data.batch_remove(list(bpy.data.objects))
    write_diagram(make_shape("delaunay", points=300), FOLDER / "Large.obj")
    bpy.ops.recip3d.import_obj("INVOKE_DEFAULT", filepath=str(FOLDER / "Large.obj"))
    yield from w.settled()  # With a path, as from a drop, its options come in a dialog.
    yield from w.press("RET")
    yield from w.until(lambda: "Large" in bpy.data.objects, "the import")
    _names.append("Large")
    yield from w.search("build dual")
    yield from w.until(lambda: primal().recip3d.dual, "the dual")
    assert len(primal().recip3d.zeta) == primal().recip3d.dof == 300


def find_every_operator() -> Steps:
    """Operator search offers what the menus draw."""
    drawn = set()

    class Recorder:
        def __getattr__(self, _name: str) -> Any:
            return lambda *words, **_: drawn.update(words[:1]) or Recorder()

    menus = [name for name in dir(bpy.types) if name.startswith("RECIP3D_MT")]
    for name in (*menus, "TOPBAR_MT_file_import", "TOPBAR_MT_file_export"):
        draw = getattr(bpy.types, name).draw
        for each in getattr(draw, "_draw_funcs", [draw]):
            if "recip3d" in each.__module__:
                each(type("Menu", (), {"layout": Recorder()}), bpy.context)
    offered = (each for each in dir(bpy.ops.recip3d) if each != "pick_zeta")  # That is a click.
    assert {f"recip3d.{name}" for name in offered} <= drawn
    yield 0.0


def tour() -> Steps:
    for step in (
        open_the_sidebar,
        a_pavilion_and_its_print,
        undo_a_deleted_support,
        a_site_in_millimetres,
        four_more_sites,
        any_frame,
        from_a_force_diagram,
        shape_to_a_site,
        drag_the_handles,
        move_both_diagrams,
        size_export_and_reopen,
        design_by_subdividing,
        structure_of_form,
        mend_a_drawn_diagram,
        cancel_long_work,
        render_an_animation,
        import_a_large_diagram,
        find_every_operator,
    ):
        if step is open_the_sidebar or len(sys.argv) == 1 or step.__name__ in sys.argv:
            print(f"Tour: {step.__name__.replace('_', ' ')}")
            yield from step()


w.play(tour())
