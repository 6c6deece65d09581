export const USAGE = `Usage: arcaflow [COMMAND] [FLAGS]       Runs a workflow, if no command is given.
Example: arcaflow --context workflows/hello --set name=Ada

  validate         check the workflow, and the input if one is given
  graph            print it as Mermaid [--stages] [-o FILE.svg|.png]
  schema           print its input's JSON Schema, or an input file [--example]
  images           list the images that it uses
  runs [ID]        list the recorded runs, or show one
  report [ID]      write a run's report as HTML [-o FILE]
  prune            remove what killed engines left behind [--dry-run]

  --context DIR    where the paths of the next three start (.)
  --workflow FILE  (workflow.yaml)          --config FILE
  --input FILE|-   the input                --set A.B=VALUE  override one value
  --format json    the result as JSON       --log-format json
  --resume[=ID]    reuse finished steps     --report FILE    write a report too
  --timeout 2h     bound the whole run      --artifacts DIR  (artifacts)
  --debug  --no-progress  --no-record  --no-cache  --get-namespaces  --version

Exit: 0 an output; 1 a bad workflow or config, or a missing file;
      2 an error output, or a bad flag; 3 a bad input, or a failed run.
`;
