from pivotry_engine import Monitor, solve


def log_of(model, directives=""):
    lines = []
    solve(model, directives, Monitor(lines.append))
    return lines
