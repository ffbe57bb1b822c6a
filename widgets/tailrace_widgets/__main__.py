from tailrace_widgets.cli import app

app(prog_name="tailrace")
