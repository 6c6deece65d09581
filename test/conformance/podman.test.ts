import { describeWith } from '../support/runtimes.ts';
import { workflowCases } from './workflow-cases.ts';

describeWith('podman', 'the conformance workflows on Podman', () => workflowCases('podman'));
