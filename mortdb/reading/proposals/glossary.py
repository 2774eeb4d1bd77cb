"""The words that labs use in headers, by what they mean. Accents are left off."""

from mortdb.schema import units

STRUCTURES = {
    "otolith": "otolith otoliths oto otl otos otol otolito otolitos otolithe sagitta sagittae "
    "sagittal lapillus lapilli asteriscus",
    "scale": "scale scales scl escama escamas ecaille ecailles",
    "spine": "spine spines spn espina",
    "fin ray": "ray rays finray finrays fin fins",
    "vertebra": "vertebra vertebrae vertebral vert verts centrum centra",
    "cleithrum": "cleithrum cleithra cleith",
    "opercle": "opercle opercles operculum opercula opercular",
    "branchiostegal": "branchiostegal brachiostegal branchiostegals branch",
    "gular plate": "gular",
    "thorn": "thorn thorns",
    "illicium": "illicium illicia",
    "statolith": "statolith statoliths",
}
# These name a structure only in a header whose values are ages.
SHORT_STRUCTURES = {
    "otolith": "o ot so wo",
    "scale": "s sc",
    "spine": "sp ds ps",
    "fin ray": "fr pfr",
    "vertebra": "v",
    "cleithrum": "c cl",
}
ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}

MEANINGS = {
    "length": "length lengths len leng lngth lgth lngt lng lth size talla longitud longueur lange "
    "laenge langd lengde lengte comprimento lunghezza pituus dlugosc taille",
    "total": "total tot totale",
    "tl": "tl lt stl",
    "fl": "fl ffl lf fork furcal flen lh horquilla fourche cfl sfl",
    "sl": "sl ls standard std slen estandar padrao",
    "weight": "weight weights wt wgt wght mass peso poids gewicht vikt vekt masse paino",
    "gutted": "gutted eviscerated dressed eviscerado",
    "depth": "depth dep profundidad profundidade profondeur tiefe djup dybde diepte",
    "age": "age ages aged edad idade alter alder leeftijd eta",
    "annuli": "annuli annulus ring rings increments band bands zones anillos",
    "read": "read reads reading readings reader readers ager rdr est estimate estimates "
    "estimated lector lectura lecture trial",
    "consensus": "consensus concensus final agreed concert resolved comb combined assigned "
    "accepted reconciled decided majority",
    "known": "known true",
    "fractional": "fractional decimal biological",
    "calendar": "calendar calender",
    "preparation": "sectioned section sections sec sect whole broken burnt burned cracked ground "
    "polished stained surface dorsal anal pectoral pect pelvic basal",
    "structure": "structure structures struc struct hardpart material",
    "date": "date dates fecha datum dato data dt datetime",
    "time": "time timestamp hora",
    "year": "year years yr yrs yyyy ano annee jahr ar artal aar jaar anno",
    "month": "month months mon mo mes mois monat manad maand mnd",
    "day": "day dia jour dag dd",
    "week": "week vecka woche uke semana semaine wk",
    "latitude": "latitude lat latitud breite breddegrad",
    "longitude": "longitude lon long lengdegrad",
    "position": "position pos posicion coordinate coord gps",
    "species": "species spp sp spec spc especie especies espece art arter taxon taxa specie soort "
    "laji sci scientific",
    "name": "name names common namn navn nombre nome nom desc description",
    "sex": "sex sexo sexe gender geschlecht kon kjonn geslacht sesso",
    "tag": "tag tags marca marque floy dart",
    "pit": "pit",
    "transmitter": "transmitter acoustic",
    "receiver": "receiver rcvr hydrophone",
    "start": "start deploy deployed deployment begin",
    "new": "new retag replacement",
    "id": "id ids code identifier label serial barcode",
    "number": "number num numb numero",
    "no": "no nr nbr",
    "count": "count counts freq frequency qty quantity abundance antal antall anzahl aantal "
    "cantidad frecuencia effectif tally numbers individuals",
    "fish": "fish specimen animal individual indiv ind shark pez poisson fisk",
    "sample": "sample samples sampled sampling samp collection collected coll survey",
    "catch": "catch caught capture captured cap captura harvested landed landing",
    "release": "release released rel tagging tagged mark marked marking initial original orig",
    "recapture": "recapture recaptured recaptures recap recaps recapt rec ret return returned "
    "returns recovery recovered recov recaptura",
    "site": "site location loc locality localidad sitio place lake river stream creek reservoir "
    "pond reef waterbody water lokal lieu",
    "station": "station stn sta haul tow set lance estacion",
    "trip": "trip cruise voyage viaje",
    "gear": "gear method redskap arte engin",
    "notes": "note notes comment comments remark remarks observaciones",
    "unit": "unit units unidad uom",
    "type": "type kind",
    "event": "event status action activity encounter",
    "before": "before previously previous already prior",
    "plain": "of the at in and observed obs measured measurement natural body wet round fresh "
    "value raw field de del",
    # A header with any of the rest holds something other than what its other words name.
    "derived": "diff difference delta mean avg average median mode sd stdev se cv ape iape error "
    "err percent pct ratio log ln sum pred predicted expected fitted resid residual growth index "
    "min max minimum maximum range limit rate cpue density prop proportion fraction check flag "
    "flagged match agree agreement conf confidence quality readability use used yn convert "
    "bias var variance gain change increment inc back backcalculated days dist distance batch "
    "color colour reward condition stage maturity mat temp temperature mag magnification "
    "bc con rounded coefficient variation deviation taken free liberty large loss lost "
    "removed cut clipped",
    "part": "gonad gonads liver stomach ovary testis fat radius rad diameter width height girth "
    "head disc dw carapace clasper pcl precaudal efl edge margin mesh net hook vessel boat "
    "secchi tube vial image photo utm",
    "other date": "entered entry modified updated created processed birth born hatch spawn "
    "spawning expiry activation end stop cohort class yearclass report reported received",
    **{f"structure {name}": words for name, words in STRUCTURES.items()},
}
NOT_WHAT_IT_SEEMS = frozenset(["derived", "part"])

UNITS = {
    spelling: unit
    for stored in ("mm", "g", "m")
    for unit in units.FACTORS[stored]
    for spelling in units.spellings(unit)
} | {"fa": "fathoms", "fath": "fathoms", "gr": "g"}
BY_WORD = {word: meaning for meaning, words in MEANINGS.items() for word in words.split()}
