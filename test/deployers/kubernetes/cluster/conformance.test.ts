import { workflowCases } from '../../../conformance/workflow-cases.ts';
import { describeWith } from '../../../support/runtimes.ts';
import { useNamespace } from './cluster.ts';

describeWith('cluster', 'the conformance workflows on Kubernetes', () =>
  workflowCases('kubernetes', useNamespace().settings()),
);
