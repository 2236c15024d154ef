"""Sub-panels for reading a result and handing it over."""

from typing import Any

from bpy.types import Context, Panel, UILayout

from .widgets import SubPanel, figure, legend_entries

_VALUES = {"TOTAL": "Total (kN)", "KNOWN": "Force (kN)", "SCALE": "kN per Area"}


class DisplayPanel(SubPanel, Panel):
    bl_idname = "RECIP3D_PT_display"
    bl_label = "Display"

    def fill(self, context: Context, layout: UILayout, settings: Any) -> None:
        display, column = settings.display, layout.column(align=True)
        for name, colour in legend_entries(settings.result):
            row = column.row()
            row.template_node_socket(color=colour)
            row.label(text=name)
        layout.prop(display, "colouring")
        layout.prop(display, "thickness")
        column = layout.column()
        column.use_property_split = False
        for name in ("highlights", "cell_numbers", "forces", "legend"):
            column.prop(display, name)
        if settings.primal == "FORCE":
            column.prop(display, "faces")
        for switch, slider in (("show_unified", "blend"), ("show_exploded", "gap")):
            column.prop(display, switch)
            if getattr(display, switch):
                column.prop(display, slider, slider=True)


class OutputPanel(SubPanel, Panel):
    bl_idname = "RECIP3D_PT_output"
    bl_label = "Sizes and Export"

    def fill(self, context: Context, layout: UILayout, settings: Any) -> None:
        units, result = settings.units, settings.result
        layout.prop(units, "mode")
        if units.mode != "AREA":
            row = layout.row(align=True)
            row.prop(units, "value", text=_VALUES[units.mode])
            if units.mode == "KNOWN":
                row.operator("recip3d.pick_known_force", text="", icon="RESTRICT_SELECT_OFF")
        unit = " kN" if result.force_scale else ""
        figure(layout, "Largest force", f"{result.largest_force:,.4g}{unit}")
        column = layout.column()
        column.use_property_split = False
        if units.mode != "AREA" or units.size_members:
            column.prop(units, "size_members")
        if units.size_members:
            column.row().prop(units, "section", expand=True)
            fields = column.column(align=True)
            for name in ("stress", "modulus", "buckling_safety"):
                fields.prop(units, name)
            if units.section == "TUBE":
                fields.prop(units, "wall_ratio")
            figure(column, "Volume", f"{result.volume:.3g} m³")
            column.operator("recip3d.make_solids", icon="MESH_CYLINDER")
        layout.operator("recip3d.export", icon="EXPORT")
        if settings.primal == "FORCE":
            layout.operator("recip3d.switch", icon="UV_SYNC_SELECT")


CLASSES = (DisplayPanel, OutputPanel)
