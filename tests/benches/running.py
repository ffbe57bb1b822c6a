"""Running the program that a workbench shows."""


def run_code(bench):
    """Give the variables that the program leaves behind."""
    variables = {}
    exec(compile(bench.code, "shown.py", "exec"), variables)
    return variables
