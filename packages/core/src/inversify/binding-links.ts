import { BEAN_NAME } from '../beans/dependency';
import { type BeanKey, describeKey } from '../beans/keys';
import type { BeanNode, OrderingEdge } from '../wiring/bean-node';
import { notADependency } from '../wiring/dependency-problems';
import { listNames, noSuchBean } from '../wiring/lookup-problems';
import type { ProblemCollector, ProblemDraft } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import type { BuiltInDependencies } from '../wiring/resolver';
import { answersTo } from './bean-bindings';
import { requestsOfBinding, undescribedParameters } from './binding-requests';
import type { BindingSource } from './binding-source';
import { isBeanBinding } from './connections';
import { CreationTiming, type UnmetRequest } from './creation-timing';
import type { ServiceRequest } from './metadata/service-request';
import type { ModuleBeans } from './module-beans';
import { keyOfId } from './service-ids';

/** Checks what each binding asks for and links it to the beans that will answer, as inversify will choose them. */
export class BindingLinker {
  constructor(
    private readonly modules: ModuleBeans,
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
    private readonly builtIns: BuiltInDependencies,
  ) {}

  link(): void {
    const { modules, registry, problems } = this;
    if (modules.sources.size === 0) return;
    const unmet: UnmetRequest[] = [];
    for (const [node, source] of modules.sources) {
      if (!node.definition.double && source.kind !== 'inherited') unmet.push(...this.linkBinding(node, source));
    }
    new CreationTiming(modules, registry.nodes, problems).decide(unmet);
  }

  private linkBinding(node: BeanNode, source: BindingSource): UnmetRequest[] {
    const requests = requestsOfBinding(source);
    if (!Array.isArray(requests)) return (this.problems.report(requests, node), []);
    const warning = undescribedParameters(source);
    if (warning) this.problems.warnings.push(warning);
    const unmet = requests.flatMap((request) => {
      const { links, problem } = this.resolve(request, source);
      node.links = [...node.links, ...links];
      return problem ? [{ node, site: request.site, problem }] : [];
    });
    // An instance that exists has had what it needs, perhaps from a child container.
    return source.binding.cached ? [] : unmet;
  }

  private resolve(request: ServiceRequest, source: BindingSource): { links: OrderingEdge[]; problem?: ProblemDraft } {
    const { id, site } = request;
    if (this.builtIns.has(id) && id !== BEAN_NAME) return { links: [] };
    const key = keyOfId(id);
    if (key === undefined) return { links: [], problem: notADependency(id) };
    const verdicts = this.candidates(key, request, source).map((node) => ({ node, fits: this.fits(node, request) }));
    const links = verdicts.flatMap(({ node, fits }): OrderingEdge[] =>
      fits === false ? [] : [{ node, site, kind: fits ? 'required' : 'deferred', lifecycle: true }],
    );
    return { links, problem: this.problemOf(key, request, links, source) };
  }

  private problemOf(
    id: BeanKey,
    { name, optional, multiple }: ServiceRequest,
    links: readonly OrderingEdge[],
    { binding, container }: BindingSource,
  ): ProblemDraft | undefined {
    if (links.length === 0) {
      // inversify 7 gives an empty list, where 6 wants `@optional`.
      if (optional || (multiple && container.family === 7)) return undefined;
      return noSuchBean(this.registry, id, { qualifier: typeof name === 'string' ? name : undefined, injected: false });
    }
    const certain = links.filter(({ kind }) => kind === 'required').map(({ node }) => node);
    // In inversify 7, a list asked of an alias holds every binding of its target.
    if (certain.length < 2 || multiple || (binding.target.kind === 'alias' && container.family === 7)) return undefined;
    return {
      code: 'NO_UNIQUE_BEAN',
      headline: `${certain.length} beans provide ${describeKey(id)}: ${listNames(certain)}.`,
      remedy: `inversify knows no primary bean. Add @named('${certain[0]!.name}'), or use @multiInject.`,
    };
  }

  /** Whatever its constraint, a binding hides those of the same id further up, as it does in inversify. */
  private candidates(
    key: BeanKey,
    { id, chained }: ServiceRequest,
    { container, kind }: BindingSource,
  ): readonly BeanNode[] {
    const { modules, registry } = this;
    const everywhere = (keep: (node: BeanNode) => boolean): BeanNode[] =>
      registry.lineage().flatMap((each) => each.own(key).filter(keep));
    if (kind === 'container') {
      const own = new Set<unknown>(
        container.bindingsOf(id, chained).flatMap(({ raw }) => (isBeanBinding(raw) ? [] : raw)),
      );
      const nodes = own.size > 0 ? everywhere((node) => own.has(modules.sourceOf(node)?.binding.raw)) : [];
      if (nodes.length > 0) return nodes;
    }
    const isBoundToId = (node: BeanNode): boolean => (modules.sourceOf(node)?.binding.id ?? id) === id;
    return chained && kind === 'module' ? everywhere(isBoundToId) : registry.candidates(key, isBoundToId);
  }

  private fits(node: BeanNode, request: ServiceRequest): boolean | undefined {
    const source = this.modules.sourceOf(node);
    return source ? source.binding.accepts(request) : answersTo(node, request.name);
  }
}
