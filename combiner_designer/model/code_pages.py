"""The code pages that a plant file may be in if it is not Unicode, and the warning that one was guessed."""

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp936": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}


def name_code_page(code_page: str) -> str:
    """Return one of `CODE_PAGES` as "Windows-1251 (Cyrillic)"."""
    return f"Windows-{code_page.removeprefix('cp')} ({CODE_PAGES[code_page]})"


def describe_guess(code_page: str) -> str:
    """Return the warning that a plant's text was read in a code page that may not be its own."""
    return (
        f"the plant file is not Unicode, and its code page is guessed to be {name_code_page(code_page)}, which has no "
        "effect on any figure but may garble names; it is saved in the same bytes until you choose File > Reopen with "
        f"Encoding, or give it a first line like '# encoding: {code_page}'"
    )
