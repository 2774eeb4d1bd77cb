"""SQL for when each code was on a fish, and when each receiver was at a place.

A spell is cut short where the next begins, so that a detection joins to one at most. Times are
Unix seconds, from `from_s` up to but not including `to_s`.
"""

from mortdb.schema.views.declaration import Spelling, open_error

DAY_S = 86_400
FOR_EVER_S = 2**40


def _earlier(one: str, other: str) -> str:
    return f"CASE WHEN {one} < {other} THEN {one} ELSE {other} END"


def _next_start(partition: str, ties: str = "id") -> str:
    return f"""coalesce(lead(from_s) OVER (PARTITION BY {partition} ORDER BY from_s, {ties}),
        {FOR_EVER_S})"""


def carrying(spelling: Spelling) -> str:
    """`tag_ref` on `individual_ref`. Dates count as whole UTC days.

    Of two fish given one code on one day, the choice must not follow the order of loading.
    """
    whole = f"""SELECT a.id, g.id AS tag_ref, a.individual_ref, a.encounter_ref,
            (SELECT fish_id FROM fish_record WHERE id = a.individual_ref) AS fish_id,
            {spelling.seconds("a.start_date")} AS from_s,
            coalesce({spelling.seconds("a.end_date")} + {DAY_S}, {FOR_EVER_S}) AS end_s
        FROM attachment a JOIN tag g ON g.code = a.tag
        WHERE g.id IN (SELECT tag_ref FROM detection_block) OR a.tag_type = 'transmitter'"""
    followed = f"SELECT w.*, {_next_start('tag_ref', 'fish_id, id')} AS next_s FROM ({whole}) w"
    return f"""(SELECT tag_ref, individual_ref, encounter_ref, from_s, next_s,
        {_earlier("end_s", "next_s")} AS to_s FROM ({followed}) f)"""


def mooring(spelling: Spelling) -> str:
    """Deployment `id` of `receiver_ref`. `next_s` is the start of the receiver's next."""
    whole = f"""SELECT id, receiver_ref, site, position, role, latitude, longitude,
            {open_error("deployment", "p.id")} AS has_error,
            {spelling.seconds("deployed_at")} AS from_s,
            coalesce({spelling.seconds("recovered_at")} + 1, {FOR_EVER_S}) AS end_s
        FROM deployment p"""
    followed = f"SELECT w.*, {_next_start('receiver_ref')} AS next_s FROM ({whole}) w"
    return f"(SELECT f.*, {_earlier('end_s', 'next_s')} AS to_s FROM ({followed}) f)"


def of_the_day(spelling: Spelling) -> str:
    """Joins a row `d` of `detection_day` to its deployment `p` and to the file's own place `w`."""
    return f"""LEFT JOIN {mooring(spelling)} p ON p.receiver_ref = d.receiver_ref
            AND d.last_s >= p.from_s AND d.last_s < p.next_s AND d.first_s < p.to_s
        LEFT JOIN detection_place w ON w.id = d.place_id"""


def through_blocks(table: str, which: str) -> str:
    """Rows `d` of `detection` or `detection_day`, for the series whose blocks meet a condition.

    Neither table has an index by receiver, and the blocks stand in for one.
    """
    return f"""(SELECT DISTINCT tag_ref, receiver_ref FROM detection_block WHERE {which}) s
        JOIN {table} d ON d.tag_ref = s.tag_ref AND d.receiver_ref = s.receiver_ref"""


def battery_ends(spelling: Spelling) -> str:
    """`carrying`, with the `battery_s` at which the transmitter should stop, where that is known.

    With no activation date, a tag is taken to have run only while it was on a fish. A code that
    goes on another fish after its battery ended is on a new tag.
    """
    used = """coalesce(sum(c.to_s - c.from_s) OVER (PARTITION BY c.tag_ref ORDER BY c.from_s
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)"""
    life = f"CAST(x.battery_days AS bigint) * {DAY_S}"
    activated = spelling.seconds("x.activated_on")
    due = f"coalesce({activated}, c.from_s - {used}) + {life}"
    return f"""(SELECT c.*, x.battery_days, coalesce(x.programmed_silence, false) AS may_pause,
            CAST(CASE WHEN {used} > 0 AND {due} <= c.from_s OR {activated} >= c.to_s
                THEN c.from_s + {life} ELSE {due} END AS bigint) AS battery_s
        FROM {carrying(spelling)} c JOIN tag g ON g.id = c.tag_ref
            LEFT JOIN transmitter x ON x.transmitter = g.code)"""
