import { kubernetesDeployer } from '../../src/deployers/kubernetes/index.ts';
import { rewriteSettings } from '../../src/providers/launch/images.ts';
import { fromPlain, toPlain } from '../../src/schema/plain.ts';

test("rewrites reach a pod's sidecars and init containers, and nothing else", () => {
  const pod = (image) => ({
    pod: { spec: { hostname: 'far/x', containers: [{ image }, {}], initContainers: [{ image }] } },
  });
  const rewritten = rewriteSettings(
    { deployer: kubernetesDeployer, settings: fromPlain(pod('far/x')) },
    { 'far/': 'near/' },
  );
  expect(toPlain(rewritten)).toEqual(pod('near/x'));
});
