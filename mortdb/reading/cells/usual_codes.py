"""How labs write what the built-in lists have other words for."""

from mortdb.wording import squash

CODES = {
    "sex": {
        "male": "males macho masculino hane hann mannlich \u2642",
        "female": "females fem hembra femea femelle hona hunn weiblich \u2640",
        "undetermined": "i j imm immature juv juvenile ind indet indeterminate und undet un "
        "uk unkown unid unidentified unsexed x",
    },
    "disposition": {
        "released": "r rel release alive rereleased",
        "harvested": "k h harvest retained killed landed sacrificed",
    },
    "sector": {"recreational": "rec sport", "commercial": "com comm cm", "independent": "fi"},
    "maturity": {
        "immature": "immat juvenile juv virgin inmaduro inmadura imaturo n no false",
        "mature": "adult ripe running runningripe gravid spawning spawningcapable spent "
        "regressing regenerating maduro madura y yes true",
    },
    "hook_type": {"circle": "circlehook", "treble": "treblehook"},
}


def code_for(list_name: str, text: str) -> str | None:
    word, known = squash(text) or text, CODES.get(list_name, {})
    return next((ours for ours, theirs in known.items() if word in theirs.split()), None)
