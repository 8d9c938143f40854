name: Set up zx
description: >-
  Installs the zx executable and puts it on PATH. Write a step as `run: exec zx deploy.mjs`, so that zx hears a cancel.
branding:
  icon: terminal
  color: gray-dark
inputs:
  version:
    description: >-
      The version to install, such as 1.2.3, or latest. By default, that of the tag or commit which this action is used
      at, and latest for a branch.
    default: ""
  checksum:
    description: The SHA-256 that this runner's archive must have. By default, the one in the release's SHA256SUMS.
    default: ""
  token:
    description: >-
      A token for a private repository, or a bearer token for a mirror. By default, the workflow's own token if the
      workflow is in the repository which holds this action.
    default: ""
  download-url:
    description: The releases page, or a mirror of it. By default, that of the repository which holds this action.
    default: ""
outputs:
  version:
    description: The version that was installed.
    value: ${{ steps.install.outputs.version }}
  path:
    description: The path of the executable.
    value: ${{ steps.install.outputs.path }}
runs:
  using: composite
  steps:
    - id: install
      # An Alpine container has no bash, and the runner knows no sh on Windows.
      shell: ${{ runner.os == 'Windows' && 'bash' || 'sh' }}
      env:
        ZX_VERSION: ${{ inputs.version }}
        ZX_CHECKSUM: ${{ inputs.checksum }}
        ZX_DOWNLOAD_TOKEN: ${{ inputs.token }}
        ZX_DOWNLOAD_URL: ${{ inputs.download-url }}
        OWN_REPOSITORY: ${{ github.action_repository }}
        OWN_REF: ${{ github.action_ref }}
        WORKFLOW_TOKEN: ${{ github.token }}
      run: sh "$GITHUB_ACTION_PATH/setup.sh"
