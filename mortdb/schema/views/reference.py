"""Views of the code lists and regulations."""

from mortdb.schema import codes, common, fishery
from mortdb.schema.own_columns import DETAILS, NAME
from mortdb.schema.views.declaration import Spelling, View, ViewColumn, all_shown, trace, traced


def code_lists(_: Spelling) -> View:
    every_list = " UNION ALL ".join(
        f"SELECT '{name}' AS list, code, letter, counts_as, meaning FROM {table.name}"
        for name, table in codes.CODE_TABLES.items()
    )
    fields = (codes.LIST, codes.CODE, codes.LETTER, codes.COUNTS_AS, codes.MEANING)
    return View(
        "codes", "Every code of every list.", tuple(all_shown(fields, "c")), f"({every_list}) c"
    )


def size_limits(_: Spelling) -> View:
    replaced = """(SELECT min(n.start_date) FROM size_limit n WHERE n.species = z.species
        AND coalesce(n.sector, '') = coalesce(z.sector, '') AND n.start_date > z.start_date)"""
    return View(
        "size_limits",
        "One row a minimum size.",
        (
            *all_shown(fishery.SIZE_LIMIT_KEY, "z"),
            ViewColumn("replaced_on", replaced, "When the next limit for its sector began."),
            *all_shown((*fishery.MINIMUM_SIZES, common.NOTES), "z"),
            *trace("z"),
        ),
        f"size_limit z {traced('z')}",
    )


def own_columns(_: Spelling) -> View:
    return View(
        "own_columns",
        "One row a column that the lab has declared for itself.",
        (*all_shown((NAME, *DETAILS), "o"), *trace("o")),
        f"own_column o {traced('o')}",
    )
