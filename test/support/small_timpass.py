"""A made-up instance in the format of TimPassLib: line 1 runs twice from 1 to 2, line 2 on to 3."""
import re

FILES = {
    "Config.csv": """# config_key; value
ptn_name; "Moor; small"
period_length; 60
""",
    "Events.csv": """# event_id; type; stop_id; line_id; line_direction; line_freq_repetition
1; "departure"; 1; 1; >; 1
2; "arrival"; 2; 1; >; 1
3; "departure"; 1; 1; >; 2
4; "arrival"; 2; 1; >; 2
5; "departure"; 2; 2; >; 1
6; "arrival"; 4; 2; >; 1
7; "departure"; 4; 2; >; 1
8; "arrival"; 3; 2; >; 1
""",
    "Activities.csv": """# activity_index; type; from_event; to_event; lower_bound; upper_bound
1; "drive"; 1; 2; 4; 6
2; "drive"; 3; 4; 4; 6
3; "sync"; 1; 3; 30; 30
4; "drive"; 5; 6; 7.5; 8
5; "wait"; 6; 7; 1; 3
6; "drive"; 7; 8; 2; 2
7; "change"; 2; 5; 3; 62
8; "change"; 4; 5; 3; 62
""",
    "OD.csv": """# origin; destination; customers
1; 3; 10
1; 2; 5
3; 1; 10
""",
}


def everywhere(change):
    return {name: change(text) for name, text in FILES.items()}


FORMS = {
    "as published": FILES,
    "in a folder": {f"moor/{name.lower()}": text for name, text in FILES.items()},
    "Windows": everywhere(lambda text: "\ufeff" + text.replace("\n", "\r\n")),
    "UTF-16": everywhere(lambda text: text.encode("utf-16")),
    "commas": everywhere(lambda text: text.replace("; ", ",")),
    "tabs, no quotes": everywhere(lambda text: text.replace("; ", "\t").replace('"', "")),
    "commas in a name": everywhere(lambda text: text.replace("Moor; small", "Moor, small, old")),
    "commas in a name, no header or quotes": everywhere(
        lambda text: text.replace('"Moor; small"', "Moor, small, old").split("\n", 1)[1]),
    "commas in a name, and tabs": everywhere(
        lambda text: text.replace('"Moor; small"', "Moor, small").replace("; ", "\t")),
    "decimal comma": everywhere(lambda text: text.replace("7.5", "7,5")),
    "quotes kept by a spreadsheet": everywhere(
        lambda text: re.sub(r'; "(\w+)"', r';" ""\1"""', text)),
    "ids as decimals": {**FILES, "OD.csv": "1.0; 3.0; 10\n3e0; 1; 10\n"},
    "no header": everywhere(lambda text: text.split("\n", 1)[1]),
    "plain header": everywhere(lambda text: text[2:].upper().replace("_", " ", 1)),
    "title and comments": everywhere(lambda text: f"Moor\nsep=;\n{text}\n;;\n# the end, at last\n"),
    "columns reversed": everywhere(lambda text: "\n".join(
        "; ".join(line.replace("Moor; ", "").split("; ")[::-1]) for line in text[2:].splitlines())),
}
