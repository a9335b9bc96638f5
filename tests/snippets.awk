# Writes the C, C++, Python and Rust blocks of Markdown pages into `folder`, and checks excerpts against their files.
# mk/docs.mk states the rules.

function trimmed(line) {
    gsub(/^[ \t]+|[ \t\r]+$/, "", line)
    return line
}

# The lines of a file without indentation or blank lines, each between two newlines.
function contents(path,    line, text) {
    text = "\n"
    while ((getline line < path) > 0) if (trimmed(line) != "") text = text trimmed(line) "\n"
    close(path)
    return text
}

# Finds the lines gathered since the last "..." in what is left of the file.
function find_run(    at) {
    at = index(rest, "\n" run)
    if (at == 0) {
        printf "%s:%d: these lines are not in %s:\n%s", FILENAME, FNR, source, run > "/dev/stderr"
        failed = 1
    } else {
        rest = substr(rest, at + length(run))
    }
    run = ""
}

function open_block(language,    page) {
    page = FILENAME
    sub(/\.md$/, "", page)
    gsub(/\//, "-", page)
    inside = 1
    source = output = ""
    if (previous ~ /^<!-- excerpt of [^ ]+ -->$/) {
        source = substr(previous, 17, length(previous) - 20)
        rest = contents(source)
    } else if (language == "c" || language == "cpp") {
        output = folder "/" page "-" FNR "." language
        printf "#line %d \"%s\"\n", FNR + 1, FILENAME > output
    } else if (language == "python") {
        output = folder "/" page "-" FNR ".py"
    } else if (language == "rust") {
        output = folder "/" page "-" FNR ".md"
        print "```rust" > output
    }
}

function close_block() {
    if (source != "") find_run()
    if (output ~ /\.md$/) print "```" > output
    if (output != "") close(output)
    inside = 0
}

{ line = trimmed($0) }
line ~ /^```/ { if (inside) close_block(); else open_block(substr(line, 4)); previous = line; next }
inside && output != "" { print > output }
inside && source != "" && line ~ /^[\/*#% ]*\.\.\.[\/* ]*$/ { find_run(); next }
inside && source != "" && line != "" { run = run line "\n" }
{ previous = line }
END { exit failed }
