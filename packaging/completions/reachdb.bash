# shellcheck shell=bash
# The program lists the candidates. Where it has none, bash offers files.

_reachdb() {
  mapfile -t COMPREPLY < <(reachdb complete -- "${COMP_LINE:0:COMP_POINT}" 2>/dev/null | cut -f 1)
}

complete -o default -F _reachdb reachdb reachdb-mpi
