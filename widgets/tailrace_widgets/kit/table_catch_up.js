// Tabulator builds a table a moment after Panel makes it. Until then, Panel drops new rows and
// throws on new columns, which also loses all that came in the same message.
function catchUp() {
  const view = Bokeh.Panel.DataTabulator.prototype.default_view.prototype
  const connect = view.init_callbacks
  if (view.catchesUp || !connect) return
  view.catchesUp = true

  view.init_callbacks = function () {
    const table = this.tabulator
    const [columns, rows] = [this.model.columns, this.model.source.data]
    const {_create, setColumns, setPage, setSort} = table
    table._create = () => table.destroyed || _create.call(table)
    table.setColumns = table.setPage = table.setSort = () => {}
    table.on("tableBuilding", () => Object.assign(table, {setColumns, setPage, setSort}))
    connect.call(this)
    table.on("tableBuilt", () => {
      if (columns !== this.model.columns || rows !== this.model.source.data) this.invalidate_render()
    })
  }
}
