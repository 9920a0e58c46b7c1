name: dwloc
description: Measure, compare or check the variable locations in DWARF debug information, and write the job summary
branding: {icon: map-pin, color: blue}

inputs:
  command:
    description: stats, diff or check
    default: stats
  path:
    description: A binary, a saved report or a directory. For stats there may be several, one on each line
    required: true
  baseline:
    description: For diff, the old build. For check, an earlier result whose findings are left out
  reference:
    description: For stats and diff, an unoptimised build of the same source, as a file or a directory
  args:
    description: Further arguments, one on each line, such as --max-drop=0.5. No shell reads them
  sarif-file:
    description: Where check leaves its findings as SARIF. If it is empty, there is none
    default: dwloc.sarif
  dwloc:
    description: The dwloc program to run. By default the action builds its own version with the runner's Go

outputs:
  exit-code:
    description: 0 if done, 1 if a gate failed, 2 if dwloc could not run, 3 if part of the input could not be read
    value: ${{ steps.dwloc.outputs.exit-code }}
  sarif-file:
    description: The path of the SARIF file, or nothing if none was written
    value: ${{ steps.dwloc.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - id: dwloc
      shell: bash
      # Inputs go in as variables. Pasted into the command, a file's name could run as code.
      env:
        DWLOC_COMMAND: ${{ inputs.command }}
        DWLOC_PATH: ${{ inputs.path }}
        DWLOC_BASELINE: ${{ inputs.baseline }}
        DWLOC_REFERENCE: ${{ inputs.reference }}
        DWLOC_ARGS: ${{ inputs.args }}
        DWLOC_SARIF_FILE: ${{ inputs.sarif-file }}
        DWLOC_PROGRAM: ${{ inputs.dwloc }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action"
