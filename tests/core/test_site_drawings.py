"""Plans that are drawn in DXF, OBJ and Rhino files, and what models are taken for."""

import numpy as np
import pytest
import rhino3dm
import shapely

from recip3d import InputError, Polygons, SiteError, frame_of, read_site, solve_site
from recip3d.cli import main
from recip3d.sites.modelled.roofs import plan_of
from recip3d.sites.modelled.supports import bearings_of, role_of
from statics import frame_imbalance

OUTLINE = [(0, 0), (12, 0), (12, 8), (0, 8)]
COLUMNS = [(2, 2), (10, 2), (10, 6), (2, 6)]


def entity(kind, layer, *pairs):
    return [(0, kind), (8, layer), *pairs]


def polyline(layer, points, closed=True, scale=1, bulge=0):
    corners = [pair for x, y in points for pair in ((10, scale * x), (20, scale * y))]
    corners[4:4] = [(42, bulge)]
    return entity("LWPOLYLINE", layer, (70, int(closed)), *corners)


def dxf(folder, *entities, unit=6, blocks=(), tables=()):
    sections = {"HEADER": [(9, "$INSUNITS"), (70, unit)], "TABLES": tables, "BLOCKS": blocks}
    sections["ENTITIES"] = [pair for each in entities for pair in each]
    pairs = [
        p
        for name, own in sections.items()
        for p in ((0, "SECTION"), (2, name), *own, (0, "ENDSEC"))
    ]
    (path := folder / "plan.dxf").write_text(
        "".join(f"{a:3}\n{b}\n" for a, b in [*pairs, (0, "EOF")])
    )
    return path


def carried(site):
    frame = frame_of(solve_site(site))
    assert frame_imbalance(frame) < 1e-9
    return frame.total_load, sorted(map(tuple, frame.nodes[frame.support_nodes, :2].round(6)))


@pytest.mark.parametrize("unit", [4, 0])
def test_a_dxf_in_millimetres_with_columns_as_blocks(unit, tmp_path):
    circle = entity("CIRCLE", "0", (10, 50), (20, 0), (40, 150))
    block = [(0, "BLOCK"), (2, "C"), (10, 50), (20, 0), *circle, (0, "ENDBLK")]
    # A mirrored insert counts its X the other way.
    rows = (2, "C"), (10, -10_000), (20, 2000), (70, 2), (71, 2), (44, 8000), (45, 4000), (230, -1)
    hole = [(5, 3), (7, 3), (7, 5), (5, 5)]
    path = dxf(
        tmp_path,
        polyline("0", OUTLINE, scale=1000),
        polyline("0", hole, scale=1000),
        entity("INSERT", "0", *rows),
        polyline("Off", OUTLINE, scale=3000),
        entity("TEXT", "0", (1, "Plan")),
        unit=unit,
        blocks=block,
        tables=[(0, "LAYER"), (2, "Off"), (62, -7)],
    )
    site = read_site(path, pressure=2, height=4)
    assert site.kind == "canopy" and carried(site) == (pytest.approx(184), sorted(COLUMNS))
    assert "1 hole, 4 supports and 0 walls" in " ".join(site.notes)


def test_layers_say_what_lines_are_and_an_arc_adds_its_area(tmp_path):
    walls = [polyline("A-WALL", line, closed=False) for line in (OUTLINE[:2], OUTLINE[2:])]
    border = polyline("Sheet", OUTLINE, scale=5)
    site = read_site(dxf(tmp_path, polyline("Roof", OUTLINE), *walls, border), pressure=1)
    total, feet = carried(site)
    assert site.kind == "net" and total == pytest.approx(96) and {y for _, y in feet} == {0, 8}
    apse = read_site(dxf(tmp_path, polyline("Roof", OUTLINE, bulge=1)), pressure=1)
    assert carried(apse)[0] == pytest.approx(96 + 8 * np.pi, rel=1e-3)


def test_an_obj_of_an_outline_and_points_gives_ribs(tmp_path, capsys):
    lines = [f"v {x} {y} 0" for x, y in OUTLINE * 2]
    (path := tmp_path / "plan.obj").write_text("\n".join([*lines, "l 1 2 3 4 1"]))
    assert carried(read_site(path, pressure=2, spacing=3)) == (pytest.approx(192), sorted(OUTLINE))
    assert main(["site", str(path), "--pressure", "2", "--kind", "net", "--height", "3"]) == 0
    assert "height: 3 (m), total load: 192" in capsys.readouterr().out


def test_a_rhino_file_with_a_round_plan(tmp_path):
    model = rhino3dm.File3dm()
    model.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Centimeters
    model.Objects.AddCircle(rhino3dm.Circle(rhino3dm.Point3d(0, 0, 400), 300))
    model.Objects.AddPoint(0, 0, 0)
    model.Write(str(path := tmp_path / "tree.3dm"))
    assert carried(read_site(path, pressure=1)) == (pytest.approx(9 * np.pi, rel=3e-3), [(0, 0)])


@pytest.mark.parametrize(
    ("entities", "settings", "words"),
    [
        ([polyline("0", OUTLINE)], {"pressure": None}, "Give its pressure"),
        ([polyline("0", OUTLINE, closed=False)], {}, "no closed outline"),
        ([polyline("0", np.take(OUTLINE, [0, 1, 3, 2], axis=0))], {}, r"crosses itself at \(6, 4"),
        ([entity("CIRCLE", "0", (40, "x"))], {}, r"line \d+: this CIRCLE has a bad number"),
        ([entity("INSERT", "0", (2, "C"))], {}, "no block 'C'"),
        ([polyline("0", OUTLINE)], {"layers": ["Roof"]}, "nothing visible on layer Roof"),
        ([polyline("0", OUTLINE)], {"kind": "tent"}, "kind must be"),
    ],
)
def test_a_bad_drawing_is_refused(entities, settings, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_site(dxf(tmp_path, *entities), **{"pressure": 2} | settings)


def prism(corners, low, high):
    count, places = len(corners), np.array(corners, float)
    vertices = np.vstack([np.insert(places, 2, level, axis=1) for level in (low, high)])
    sides = [(a, (a + 1) % count, (a + 1) % count + count, a + count) for a in range(count)]
    return Polygons.from_faces(vertices, [range(count)[::-1], range(count, 2 * count), *sides])


def test_the_top_of_a_tilted_slab_is_its_roof():
    cos, sin = np.cos(0.3), np.sin(0.3)
    plan = plan_of(
        prism(OUTLINE, -0.4, 0).transformed([[cos, 0, -sin, 0], [0, 1, 0, 0], [sin, 0, cos, 5]])
    )
    assert plan.region.area == pytest.approx(96 * cos)
    assert plan.lifted(np.array([[0.0, 0], [6, 3]]))[:, 2] == pytest.approx([5, 5 + 6 * sin / cos])


@pytest.mark.parametrize("line", [[(0, 0), (9, 3)], [(0, 0), (8, 0), (8, 5)], [*OUTLINE, (0, 0)]])
def test_a_thick_wall_is_the_line_along_its_top(line):
    line = shapely.LineString(line)
    faces = shapely.get_parts(
        shapely.constrained_delaunay_triangles(
            line.buffer(0.15, cap_style="flat", join_style="mitre")
        )
    )
    wall = Polygons.joined([prism(face.exterior.coords[:3], 0, 3) for face in faces])
    assert role_of(wall, 12) == "walls"
    edges = bearings_of(wall, "walls").walls
    assert edges[:, :, 2] == pytest.approx(3)
    assert shapely.hausdorff_distance(shapely.multilinestrings(edges), line) < 0.2


def test_a_column_in_three_parts_is_one_with_its_head_at_the_top():
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    parts = [
        prism(size * square + 5, *levels)
        for size, levels in ((0.4, (0, 0.2)), (0.1, (0.2, 3)), (0.3, (3, 3.2)))
    ]
    found = bearings_of(whole := Polygons.joined(parts), role_of(whole, 12))
    assert found.feet == pytest.approx(np.array([[5, 5, 0]])) and found.heads == pytest.approx(
        [3.2]
    )


def test_a_plan_of_upright_faces_says_so():
    with pytest.raises(SiteError, match="upright"):
        plan_of(prism(OUTLINE, 0, 3).take(np.arange(2, 6)))


def test_an_obj_with_y_up_is_not_read_on_its_side(tmp_path):
    points = [(x, 4, -y) for x, y in OUTLINE] + [(x, 0, -y) for x, y in COLUMNS]
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    (path := tmp_path / "roof.obj").write_text("\n".join([*lines, "f 1 2 3 4"]))
    with pytest.raises(InputError, match="seems to have Y up"):
        read_site(path, pressure=2)
    assert frame_of(solve_site(read_site(path, pressure=2, up="y"))).total_load == pytest.approx(
        192
    )
