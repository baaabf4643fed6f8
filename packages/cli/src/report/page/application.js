/** The report's data with the look-ups that views need. */
exports.indexApplication = (data) => {
  const beans = new Map(data.beans.map((bean) => [bean.name, { ...bean, neededBy: [] }]));
  const edges = data.edges.filter(({ from, to, inherited }) => !inherited && from !== to && beans.has(to));
  for (const bean of beans.values()) {
    for (const { bean: name, site, kind, inherited } of bean.dependencies) {
      if (!inherited) beans.get(name)?.neededBy.push({ bean: bean.name, site, kind });
    }
  }
  const notes = (topic) =>
    [...beans.values()].flatMap((bean) =>
      bean.notes.filter((note) => note.topic === topic).map((note) => ({ ...note, bean: bean.name })),
    );
  return { ...data, beans, edges, advice: notes('advice'), listeners: notes('listener') };
};

/** The role of a bean, which decides its colour. */
exports.roleOf = (bean) => {
  const has = (topic) => bean.notes.some((note) => note.topic === topic);
  if (has('listener')) return 'listener';
  if (bean.lifecycle) return 'lifecycle';
  return has('advice') ? 'advised' : 'plain';
};

/** A test of whether some of the texts hold the query, whatever their case. */
exports.matcher = (query) => {
  const wanted = query.trim().toLowerCase();
  return (...texts) => wanted === '' || texts.some((text) => text?.toLowerCase().includes(wanted));
};
