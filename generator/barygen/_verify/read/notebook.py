"""The code of a Jupyter notebook."""

import json


def code_of(text: str) -> tuple[str, str]:
    """Return the code cells, if possible each line where it stands in the file, and a file name in their language."""
    try:
        notebook = json.loads(text)
        sources = [cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
        pieces = [piece for source in sources for piece in (*([source] if isinstance(source, str) else source), "")]
        about = notebook.get("metadata", {})
        language = about.get("kernelspec", {}).get("language") or about.get("language_info", {}).get("name") or "python"
        lines: list[str] = []
        at, line = 0, 0
        for piece in pieces:
            if piece and (place := text.find(json.dumps(piece, ensure_ascii=False), at, at + 2**20)) >= 0:
                at, line = place + 1, line + text.count("\n", at, place)
            lines += [""] * (line - len(lines)) + ["" if x.startswith(("%%", "!")) else x for x in piece.splitlines()]
        suffix = {"julia": "jl", "octave": "m", "matlab": "m", "c++": "cpp", "python": "py"}.get(
            language.lower(), language
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"the notebook is damaged ({error}). Save it again from Jupyter.") from None
    return "\n".join(lines), f"notebook.{suffix}"
