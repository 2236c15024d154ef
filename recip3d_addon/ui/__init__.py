"""The sidebar, the menus and what is drawn over the viewport."""

from . import lists, main_panel, menus, overlay, panels_diagram, panels_form, panels_output

CLASSES = (
    *lists.CLASSES,
    *menus.CLASSES,
    main_panel.MainPanel,
    *panels_diagram.CLASSES,
    *panels_form.CLASSES,
    *panels_output.CLASSES,
)


def attach() -> None:
    menus.attach()
    overlay.attach()


def detach() -> None:
    overlay.detach()
    menus.detach()
