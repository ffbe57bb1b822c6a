// Keeps Panel's table in step with its model, in three cases where it would not be.
function mendTables() {
  const view = Bokeh.Panel.DataTabulator.prototype.default_view.prototype
  const connect = view.init_callbacks
  if (view.isMended || !connect) return
  view.isMended = true

  view.init_callbacks = function () {
    const {model, tabulator: table} = this
    const [columns, rows] = [model.columns, model.source.data]

    // Tabulator builds a table a moment after it is made. Until then, Panel drops new rows and
    // throws on new columns, which also loses all that came in the same message.
    const {_create, setColumns, setPage, setSort} = table
    table._create = () => table.destroyed || _create.call(table)
    table.setColumns = table.setPage = table.setSort = () => {}
    table.on("tableBuilding", () => Object.assign(table, {setColumns, setPage, setSort}))
    connect.call(this)
    table.on("tableBuilt", () => {
      if (columns !== model.columns || rows !== model.source.data) this.invalidate_render()
    })

    // It would call its rows the first page, whichever they are.
    table.on("tableBuilding", () => (table.options.paginationInitialPage = model.page))

    // It would keep the widths of the earlier rows, and cut the new ones off.
    table.on("dataProcessed", () => this._request_resize_redraw?.())
  }
}
