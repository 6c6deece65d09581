import { ArcaflowError, createEngine, renderDiagnostic, yamlText } from '../../index.ts';
import '../support/preload.ts';

const SOUND = `version: v0.2.0
input:
  root: Input
  objects:
    Input:
      id: Input
      properties:
        name: {type: {type_id: string}, required: false, default: Ada}
        count: {type: {type_id: integer, min: 1}, required: false, default: 1}
        ratio: {type: {type_id: float}, required: false}
        mode: {type: {type_id: enum_string, values: {fast: {}, thorough: {}}}, required: false}
        hosts: {type: {type_id: list, items: {type_id: string}}, required: false, default: '[]'}
steps:
  greet:
    plugin: {deployment_type: builtin, src: example}
    input:
      name: {_type: nickname, nick: !expr $.input.name}
  pause:
    plugin: {deployment_type: builtin, src: utilities}
    step: wait
    input:
      wait_time_ms: !expr $.input.count
outputs:
  success:
    message: !expr $.steps.greet.outputs.success.message
`;

/**
 * All that the engine says of a case. Its workflow is the sound one above with each key of `change` replaced by its
 * value, unless it brings its own among its `files`.
 */
export async function tell({ change = {}, files = {}, input, config, set }): Promise<string> {
  let workflow = SOUND;
  for (const [before, after] of Object.entries(change)) {
    if (!workflow.includes(before)) throw new Error(`the sound workflow does not hold ${before}`);
    workflow = workflow.replace(before, () => after);
  }
  const said = [];
  try {
    const engine = await createEngine(yamlText(config ?? '', 'config.yaml'), { env: { PATH: '' }, allowedDeployers });
    said.push(...engine.warnings.map((warning) => renderDiagnostic(warning)));
    await engine
      .run('workflow.yaml', input && yamlText(input, 'input.yaml'), {
        files: { 'workflow.yaml': workflow, ...files },
        set,
      })
      .on('warning', ({ diagnostic }) => said.push(renderDiagnostic(diagnostic)));
  } catch (error) {
    if (!(error instanceof ArcaflowError)) throw error;
    said.push(error.message, `(${error.name})`);
  }
  return `${said.join('\n')}\n`;
}

// Without Docker, whose default socket this machine may have.
const allowedDeployers = ['builtin', 'node', 'podman', 'python', 'kubernetes'];
