import { describeWith } from '../support/runtimes.ts';
import { workflowCases } from './workflow-cases.ts';

describeWith('docker', 'the conformance workflows on Docker', () => workflowCases('docker'));
