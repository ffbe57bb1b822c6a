"""The look of the pages, from the palette of the plots."""

from tailrace.plots import BLUE, FAINT, FONT, GREY, INK, ORANGE, RED

MUTED = "#52606D"
SIDEBAR_WIDTH = 270

PAGE = {
    "--bokeh-base-font": FONT,
    "--bokeh-font-size": "13px",
    "--design-primary-color": BLUE,
    "--panel-primary-color": BLUE,
    "font-family": FONT,
    "color": INK,
    "background": "white",
}
SIDEBAR = {"background": "#F5F7FA", "border-radius": "6px", "padding": "2px 0 8px"}
OUTDATED = {"opacity": "0.4", "transition": "opacity 0.2s 0.3s"}
UP_TO_DATE = {"opacity": "1", "transition": "none"}
PINNED = {"position": "sticky", "top": "0", "z-index": "20", "background": "white"}

TEXT = f"""
:host {{ font-size: 13px; line-height: 1.45; }}
p {{ margin: 0; overflow-wrap: anywhere; }}
.headline {{ font-size: 15px; font-weight: 600; }}
.hint {{ color: {MUTED}; }}
.heading {{ font-weight: 600; }}
.help {{ display: block; width: 13px; line-height: 13px; border: 1.5px solid {GREY}; cursor: help;
         border-radius: 50%; color: {MUTED}; font-size: 10px; text-align: center; }}
.caution {{ border-left: 4px solid {ORANGE}; padding: 0 10px; }}
summary {{ cursor: pointer; }}
summary u {{ color: {BLUE}; text-decoration: none; white-space: nowrap; }}
ul {{ margin: 2px 0; padding-left: 28px; overflow-wrap: anywhere; }}
.error {{ border-left: 4px solid {RED}; background: #FDF1EA; padding: 6px 10px; }}
pre {{ background: #F5F7FA; padding: 10px; margin: 0; overflow: auto; max-height: 420px;
       font-size: 12px; border-radius: 4px; }}
"""
TABS = f"""
.bk-header {{ border-bottom: 1px solid {FAINT} !important; margin-bottom: 4px; }}
.bk-headers-wrapper {{ flex-wrap: wrap !important; }}
.bk-tab {{ border: none !important; padding: 7px 9px !important; color: {MUTED};
           background: none !important; }}
.bk-tab:focus:not(:focus-visible) {{ outline: none !important; }}
.bk-tab.bk-active {{ color: {BLUE}; font-weight: 600; box-shadow: inset 0 -2px {BLUE}; }}
"""
SECTION = f"""
:host {{ box-shadow: none !important; outline: none !important; background: none; }}
.card-header {{ background: none !important; box-shadow: none !important;
                border-top: 1px solid {FAINT}; border-radius: 0; }}
"""
BUTTON = f"""
.bk-btn {{ padding: 4px 12px; }}
.bk-btn.bk-btn-primary {{ background: {BLUE}; border-color: {BLUE}; }}
.bk-btn.bk-btn-default {{ background: white !important; border: 1px solid {GREY} !important; }}
"""
LINK = f"""
.bk-btn.bk-btn-default {{ background: none !important; border: none !important; color: {BLUE};
                          box-shadow: none !important; font-size: 12px; padding: 2px 0; }}
.bk-btn a {{ padding: 0 !important; color: {BLUE} !important; }}
.bk-btn:hover {{ text-decoration: underline; }}
"""
PROGRESS = f"""
:host {{ --success-bg-color: {BLUE}; }}
progress {{ height: 8px !important; }}
progress::-webkit-progress-bar {{ background: {FAINT} !important; box-shadow: none !important; }}
"""
FIELD = f":host(.refused) label {{ color: {RED}; font-weight: 600; white-space: normal; }}"
LIST = "option:checked { background: #D9ECF7 linear-gradient(#D9ECF7, #D9ECF7); color: black; }"
TABLE = f"""
.tabulator {{ font-size: 12px !important; }}
.tabulator-cell {{ padding: 4px 8px !important; }}
.tabulator-col-content {{ padding: 4px 8px !important; }}
.tabulator-sortable .tabulator-col-title {{ padding-right: 13px !important; }}
.tabulator-col-sorter {{ right: 1px !important; transform: scale(0.7); }}
.tabulator-row.tabulator-selected {{ background: #D9ECF7 !important; color: {INK} !important; }}
:host(.one-page) .tabulator-footer {{ display: none !important; }}
.tabulator-page.active {{ color: {BLUE} !important; font-weight: 600; }}
.tabulator-cell.tabulator-editable {{ color: {BLUE}; }}
"""
