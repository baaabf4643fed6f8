import type { BeanRegistry, ContextExtension } from '@heddle/core';
import type { DefaultBean } from '../contracts/annotation-advice';
import { BeanShape } from '../metadata/bean-shape';
import { decoratorError } from '../weaving/decorator-error';
import { ContextTasks } from './context-tasks';
import { ContextWeaver } from './context-weaver';
import { defineDefaults } from './default-beans';
import { requestOptionValues } from './option-values';

/** Joins every context that has an aspect, an executor, or an annotation that brings advice. */
export const aopExtension: ContextExtension = {
  name: 'aop',
  define,
  plan(planner) {
    const tasks = new ContextTasks();
    const { unmatched } = new ContextWeaver(planner, tasks);
    return {
      starting() {
        unmatched.created();
        tasks.starting();
      },
      beforeStop: (stop) => tasks.beforeStop(stop),
      stopped: (signal) => tasks.stopped(signal),
    };
  },
};

/** Asks for the configuration and the default beans that annotations will need when they create their advice. */
function define(registry: BeanRegistry): void {
  const defaults = new Set<DefaultBean>();
  for (const bean of registry.beans) {
    for (const { member, value } of new BeanShape(bean.name, [], bean.type).marks('annotation')) {
      const { annotation, advice, options } = value;
      if (!advice) continue;
      const site = `@${annotation.annotationName} on ${String(member ?? 'the class')}`;
      requestOptionValues(registry, bean, site, options);
      try {
        for (const kind of advice.defaultBeans?.(options) ?? []) defaults.add(kind);
      } catch (error) {
        const { code, message } = decoratorError(error, `${site} of ${bean.name}`);
        registry.problem({ code, message }, bean);
      }
    }
  }
  defineDefaults(registry, defaults);
}
