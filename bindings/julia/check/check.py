"""Checks the Julia package without Julia: its syntax, its agreement with ssqp.h, and its public names.

Each check is then shown to fail, on a copy of the sources with one fault put in.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import tree_sitter
import tree_sitter_julia
from c_header import Header, read_header
from tree_sitter import Node

ROOT = Path(__file__).resolve().parents[3]
PARSER = tree_sitter.Parser(tree_sitter.Language(tree_sitter_julia.language()))

PUBLIC = """Solver Error solve! step! cancel! set_options! result history evaluate check_derivatives save_checkpoint
    load_checkpoint! uniform normal version next_request! answer_scenario! answer_objective! answer_constraints!
    answer_hessian! answer_projection! answer_master! answer_failure! begin_evaluation! evaluation
    begin_derivative_check! derivative_check Plane Infeasible add_plane! answer_infeasible! anchor warm_start!"""
KEYWORDS = """objective projection master lower upper A linear_lower linear_upper constraints constraint_lower
    constraint_upper multipliers jacobian jacobian_pattern hessian hessian_pattern scenario_count probabilities
    linking"""
# What the package may call besides its own functions, so that a misspelt name is noticed. `f` and `answer!` are locals.
FROM_BASE = """CartesianIndex Dict Float64 IOBuffer Int Int64 String Symbol Tuple VersionNumber all any append! collect
    copy eachline enumerate finalizer findall findfirst first foreach get haskey include isempty iszero length map max
    merge min nameof new pairs parse permutedims print push! reinterpret replace reshape rethrow setdiff size something string
    throw time trues typeof unique unsafe_load unsafe_string vec zeros f answer!
    SparseVector issparse nonzeros rowvals sparse"""
# These serve callbacks, processes that only evaluate scenarios, and languages in which a call is costly.
NOT_NEEDED = re.compile(
    r"ssqp_(set_\w+_callback|solve|evaluate|check_derivatives|worker_index|add_plane|take_cancel|call_scenario|reply"
    r"|answer_scenarios|fill_\w+|set_sparse_subgradient|add_sparse_plane|pack_scenario|answer_packed)"
)

# The file, the text to replace, its replacement, and words of the complaint that must follow.
MUTATIONS = [
    ("problem.jl", "total::Csize_t", "total::Int32", "ssqp_set_scenario_list"),
    ("problem.jl", "indices::Ptr{Int64}", "indices::Ptr{Int32}", "ssqp_set_linking_variables"),
    ("problem.jl", ", high::Ptr{Float64})", ")", "ssqp_set_bounds"),
    ("reverse.jl", "offset::Csize_t, cause", "offset - 1::Csize_t, cause", "ssqp_answer_failure"),
    ("results.jl", "UInt32)::Float64", "UInt32)::Float32", "ssqp_uniform"),
    ("results.jl", "ssqp_normal(", "ssqp_gauss(", "ssqp_gauss"),
    ("results.jl", "ssqp_normal(", "ssqp_uniform(", "ssqp_normal is never called"),
    ("results.jl", "@ccall libssqp.ssqp_version()::Cstring", "ccall(:ssqp_version, Cstring, ())", "calls ccall"),
    ("header.jl", "    n::Csize_t\n    x::Ptr{Float64}", "    x::Ptr{Float64}\n    n::Csize_t", "ssqp_request"),
    ("header.jl", "struct ssqp_master", "mutable struct ssqp_master", "ssqp_master"),
    ("header.jl", "SSQP_REQUEST_MASTER = 7", "SSQP_REQUEST_MASTER = 8", "SSQP_REQUEST_MASTER"),
    ("header.jl", "const SSQP_OPTION_INT = 1", "", "SSQP_OPTION_INT"),
    ("header.jl", "Handle = Ptr{ssqp_solver}", "Handle = Int32", "ssqp_destroy"),
    ("run.jl", "function cancel!", "function stop!", "cancel! has gone"),
    ("problem.jl", "linking=nothing", "linked=nothing", "linking has gone"),
    ("run.jl", "    return evaluation(", "    return evalution(", "evalution"),
    ("run.jl", "    end\n    return result", "    return result", "does not parse"),
    ("julia.md", "SSQP.solve!(solver)", "SSQP.solve!(solver", "does not parse"),
    ("julia.md", "SSQP.solve!", "SSQP.optimise!", "optimise!"),
]


def text(node: Node) -> str:
    return (node.text or b"").decode()


def find(node: Node, *kinds: str) -> Iterator[Node]:
    if node.type in kinds:
        yield node
    for child in node.children:
        yield from find(child, *kinds)


def annotation(node: Node, handle: str) -> str:
    """The type in `value::Type`, in the one spelling that the header's reader uses."""
    if node.type != "typed_expression":
        return "no type"
    return (
        text(node.named_children[-1]).replace("Ref{", "Ptr{").replace("Cstring", "Ptr{UInt8}").replace("Handle", handle)
    )


def constants(package: Node) -> dict[str, str]:
    assignments = [statement.named_children[0].named_children for statement in find(package, "const_statement")]
    return {text(parts[0]): text(parts[-1]) for parts in assignments}


def check_calls(package: Node, header: Header) -> Iterator[str]:
    handle, called = constants(package)["Handle"], set()
    for macro in find(package, "macrocall_expression"):
        if not text(macro).startswith("@ccall"):
            continue
        typed = macro.named_children[-1].named_children[0]
        function, arguments = next(find(typed, "call_expression")).named_children
        name = text(function).removeprefix("libssqp.")
        signature = [annotation(part, handle) for part in [*arguments.named_children, typed]]
        called.add(name)
        if signature != header.functions.get(name) or name == text(function):
            yield f"{text(function)} is called as {signature}, but declared as {header.functions.get(name)}"
    for name in header.functions.keys() - called:
        if not NOT_NEEDED.fullmatch(name):
            yield f"{name} is never called: wrap it, or add it to NOT_NEEDED"


def check_data(package: Node, header: Header) -> Iterator[str]:
    defined = constants(package)
    used = {name for name in map(text, find(package, "identifier")) if name.startswith("SSQP_")}
    listed = {name for name in header.constants if re.match("SSQP_(ERROR|REQUEST|OPTION|PLANE)_", name)}
    for name in used | listed:
        if defined.get(name) != str(header.constants.get(name)):
            yield f"{name} is {defined.get(name)}, but {header.constants.get(name)} in the header"
    # Only an immutable struct is plain bits, with C's layout.
    structs = {text(s.named_children[0]): s for s in find(package, "struct_definition") if text(s).startswith("struct")}
    for name, wanted in header.structs.items():
        members = structs[name].named_children[1:] if name in structs else []
        fields = [(text(member).split("::")[0], annotation(member, defined["Handle"])) for member in members]
        if (name not in structs or fields != wanted) and not NOT_NEEDED.fullmatch(name):
            yield f"{name} has the fields {fields}, but {wanted} in the header"


def check_names(package: Node) -> Iterator[str]:
    heads = [signature.named_children[0] for signature in find(package, "signature")]
    heads += [item.named_children[0] for item in package.named_children if item.type == "assignment"]
    heads += find(package, "type_head")
    defined = {re.split(r"[( ]", text(head))[0] for head in heads}
    yield from (f"{name} has gone" for name in PUBLIC.split() if name not in defined)
    keywords = re.findall(r"(\w+)=nothing", "".join(text(head) for head in heads if text(head).startswith("Solver(")))
    yield from (f"the keyword {name} has gone" for name in KEYWORDS.split() if name not in keywords)
    for call in find(package, "call_expression"):
        function = call.named_children[0]
        if function.type == "identifier" and text(function) not in defined | set(FROM_BASE.split()):
            yield f"the package calls {text(function)}, which is neither defined nor listed as part of Base"


def complaints(sources: dict[Path, str], header: Header) -> Iterator[str]:
    for path, source in sources.items():
        for code in re.findall(r"```julia\n(.*?)```", source, re.DOTALL) if path.suffix == ".md" else [source]:
            root = PARSER.parse(code.encode()).root_node
            if root.has_error:
                yield f"{path} does not parse, from: {text(next(find(root, 'ERROR'), root))[:80]}"
            for name in set(re.findall(r"\bSSQP\.(\w+!?)", code)) - set(PUBLIC.split()):
                yield f"{path} uses SSQP.{name}, which is not public"
    package = PARSER.parse("\n".join(code for path, code in sources.items() if path.parent.name == "src").encode())
    yield from check_calls(package.root_node, header)
    yield from check_data(package.root_node, header)
    yield from check_names(package.root_node)


def unnoticed_mutations(sources: dict[Path, str], header: Header) -> Iterator[str]:
    for name, old, new, words in MUTATIONS:
        mutant = {path: code.replace(old, new, 1) if path.name == name else code for path, code in sources.items()}
        if not any(words in complaint for complaint in complaints(mutant, header)):
            yield f"replacing {old!r} by {new!r} in {name} goes unnoticed"


def main() -> int:
    header = read_header((ROOT / "include/ssqp.h").read_text(encoding="utf-8"))
    paths = [path for pattern in ("bindings/julia/**/*.jl", "docs/*.md", "*.md") for path in ROOT.glob(pattern)]
    sources = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in sorted(paths)}
    faults = list(complaints(sources, header)) or list(unnoticed_mutations(sources, header))
    print("\n".join(faults) or f"The Julia package agrees with ssqp.h, and all {len(MUTATIONS)} mutations are noticed.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
