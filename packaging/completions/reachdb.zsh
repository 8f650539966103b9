#compdef reachdb reachdb-mpi
# The program lists the candidates, each with its help after a tab. Where it has none, files do.

local -a candidates
candidates=(${(f)"$(reachdb complete -- "${(j: :)words[1,CURRENT-1]} $PREFIX" 2>/dev/null)"})
compset -P '*='
if ((${#candidates})); then
  candidates=("${(@)candidates/$'\t'/:}")
  _describe reachdb candidates
else
  _files
fi
