import type { BeanNode } from '../wiring/bean-node';
import type { ProblemCollector } from '../wiring/problems';
import { hasInversifyMetadata, readClass } from './metadata/class-metadata';
import { requestsOf } from './metadata/injectable-class';
import { type ServiceRequest, unwrapId } from './metadata/service-request';

/** Reports inversify's decorators on a class that the context constructs itself, where they would do nothing. */
export function checkMixedDecorators(node: BeanNode, problems: ProblemCollector): void {
  const { type, exactType, model } = node.definition;
  if (!exactType || !type || !hasInversifyMetadata(type)) return;
  const metadata = readClass(type, 7);
  if ('code' in metadata) return problems.report(metadata, node);
  const { init, destroy } = node.definition;
  const missed = (names: readonly (string | symbol)[], run: readonly unknown[]): string[] =>
    names.filter((name) => !run.includes(name)).map((name) => `method ${String(name)}`);
  const sites = [
    ...requestsOf(metadata).flatMap((request) => (isCovered(request, node) ? [] : request.site)),
    ...missed(metadata.postConstruct, [...model.initMethods, init]),
    ...missed(metadata.preDestroy, [...model.destroyMethods, destroy]),
  ];
  if (sites.length === 0) return;
  const headline = `the context constructs ${type.name} itself, so inversify's decorators on its ${sites.join(', ')} would have no effect.`;
  const remedy =
    'Use @Autowired, @PostConstruct and @PreDestroy there, or bind the class in a ContainerModule instead.';
  problems.report({ code: 'INVALID_DECORATOR', headline, remedy }, node);
}

/** Whether Heddle has been told what to put there, or finds the same by the emitted type. */
function isCovered({ id, site, name, tags, multiple, optional }: ServiceRequest, { definition }: BeanNode): boolean {
  const point = [...definition.parameters, ...definition.model.members].find((each) => each.site === site);
  const isPlain = name === undefined && tags.size === 0 && !multiple && !optional;
  return point !== undefined && (point.source === 'declared' || (isPlain && point.dependency === unwrapId(id)));
}
