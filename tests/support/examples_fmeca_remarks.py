from apps.fmeca.services import agreeing


def examples(county):
    return [agreeing.add_remark(actor=county.user, mode=county["mode"], text=county.marker)]
