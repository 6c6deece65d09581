import { kubernetesDeployer } from '../../deployers/kubernetes/index.ts';
import { rewriteSettings } from '../../providers/shared/launch/images.ts';
import { fromPlain, toPlain } from '../../schema/plain.ts';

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
