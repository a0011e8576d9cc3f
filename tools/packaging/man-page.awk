# Turns --help into a man page. Takes the variables name, version and pages.

function roff(text) {
    gsub(/\\/, "\\\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    while (sub(/`/, "\\fB", text))
        sub(/`/, "\\fR", text)
    return "\\&" text
}

sub(/^Usage: /, "") { usage = $0; next }
sub(/^Example: /, "") { example = $0; next }
/^$/ { paragraph_ended = 1; next }

# An option with any placeholder, or a command, and then what it does.
match($0, /^  (--[^ ]+( [A-Z][A-Z][^ ]*| [A-Z]\|[^ ]*| [A-Z] )?|[a-z]+)/) {
    term = substr($0, 3, RLENGTH - 2)
    meaning = substr($0, RLENGTH + 1)
    sub(/ +$/, "", term)
    sub(/^ +/, "", meaning)
    heading = term ~ /^-/ ? "OPTIONS" : "COMMANDS"
    list = list ".TP\n\\fB" roff(term) "\\fR\n" roff(meaning) "\n"
    next
}

{
    prose = prose $0 " "
    description = description (description && paragraph_ended ? ".PP\n" : "") roff($0) "\n"
    paragraph_ended = 0
}

END {
    sub(/\. .*/, "", prose)
    printf ".TH %s 1 \"\" \"%s\" \"Vaxel manual\"\n.nh\n.ad l\n", toupper(name), version
    printf ".SH NAME\n%s \\- %s\n", name, roff(prose)
    printf ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s", roff(usage), description
    if (list)
        printf ".SH %s\n%s", heading, list
    printf ".SH EXAMPLE\n%s\n", roff(example)
    print ".SH FILES\nThese lie under the installation prefix, such as /usr."
    print ".TP\n.I share/vaxel/examples\nScenarios to start from"
    print ".TP\n.I share/doc/vaxel/README.md\nThe manual\n.SH SEE ALSO"
    count = split(pages, page, " ")
    for (i = 1; i <= count; i++) {
        if (page[i] != name) {
            printf "%s.BR %s (1)", separator, page[i]
            separator = ",\n"
        }
    }
    print ""
}
