/** Runs each routine twice on one connection: once to count its pages, rolled back, and once for its result. */
export async function pageCounter(world) {
  const connection = await world.connection();
  const counter = {
    pages: 0,
    async call(routine, values) {
      const text = `SELECT * FROM ${routine.functionName}(${values.map((_, index) => `$${index + 1}`)})`;
      await connection.query("BEGIN");
      const { Plan } = (await connection.query(`EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ${text}`, values)).rows[0][
        "QUERY PLAN"
      ][0];
      await connection.query("ROLLBACK");
      counter.pages = Plan["Shared Hit Blocks"] + Plan["Shared Read Blocks"];
      return (await connection.query(text, values)).rows;
    },
  };
  return counter;
}
