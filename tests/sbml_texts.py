"""Small SBML files for tests, with formulas in libSBML's infix notation."""

import libsbml

MATHML = "http://www.w3.org/1998/Math/MathML"
_LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "assignmentRule": "Rules",
    "rateRule": "Rules",
    "algebraicRule": "Rules",
    "constraint": "Constraints",
    "reaction": "Reactions",
    "event": "Events",
}


def math(formula):
    """MathML on one line; a formula that starts with `<` is MathML already."""
    if formula.startswith("<"):
        return f'<math xmlns="{MATHML}">{formula}</math>'
    lines = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).splitlines()[1:]
    return "".join(line.strip() for line in lines)


def element(tag, content="", **attributes):
    texts = {name: str(value).lower() if isinstance(value, bool) else value for name, value in attributes.items()}
    listed = "".join(f' {name}="{value}"' for name, value in texts.items() if value is not None)
    return f"<{tag}{listed}>{content}</{tag}>"


def compartment(name, size=1, constant=True):
    return element("compartment", id=name, size=size, spatialDimensions=3, constant=constant)


def species(name, where="cell", **attributes):
    flags = {"hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
    return element("species", id=name, compartment=where, **(flags | attributes))


def parameter(name, value=None, constant=True):
    return element("parameter", id=name, value=value, constant=constant)


def function(name, formula):
    return element("functionDefinition", math(formula), id=name)


def initial(name, formula):
    return element("initialAssignment", math(formula), symbol=name)


def assigned(name, formula):
    return element("assignmentRule", math(formula), variable=name)


def rate(name, formula):
    return element("rateRule", math(formula), variable=name)


def reaction(name, reactants, products, law, local=None, **attributes):
    """Reactants and products map a species to its stoichiometry."""
    content = ""
    for tag, side in (("listOfReactants", reactants), ("listOfProducts", products)):
        items = [
            element("speciesReference", species=key, stoichiometry=count, constant=True) for key, count in side.items()
        ]
        content += element(tag, "".join(items)) if items else ""
    if law is not None:
        own = "".join(element("localParameter", id=key, value=value) for key, value in (local or {}).items())
        content += element("kineticLaw", math(law) + (element("listOfLocalParameters", own) if own else ""))
    return element("reaction", content, id=name, reversible=False, **attributes)


def event(trigger, assignments, *, delay=None, priority=None, initially=True, persistent=True, early=True):
    content = element("trigger", math(trigger), initialValue=initially, persistent=persistent)
    content += "".join(element(tag, math(text)) for tag, text in (("priority", priority), ("delay", delay)) if text)
    setters = "".join(element("eventAssignment", math(value), variable=key) for key, value in assignments.items())
    return element("event", content + element("listOfEventAssignments", setters), useValuesFromTriggerTime=early)


def sbml(*parts, version=2, root="", **attributes):
    """A Level 3 file with each part on a line of its own."""
    lists = {name: [] for name in _LISTS.values()}
    for part in parts:
        lists[_LISTS[part[1:].split(">")[0].split()[0]]].append(part)
    body = "".join(
        f"\n<listOf{name}>\n" + "\n".join(items) + f"\n</listOf{name}>" for name, items in lists.items() if items
    )
    namespace = f"http://www.sbml.org/sbml/level3/version{version}/core"
    heading = f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml xmlns="{namespace}" level="3" version="{version}" {root}>'
    return f"{heading}\n{element('model', body, **attributes)}\n</sbml>\n"
