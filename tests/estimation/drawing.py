import mortdb


def draws(result):
    return mortdb.save_figure(result, "figure.png").stat().st_size > 0
