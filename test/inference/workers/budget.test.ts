import { planBudget, planBudgetForAll, usableResources } from '../../../engine/inference/workers/budget.js';
import { readCgroupLimits } from '../../../engine/inference/workers/cgroup.js';
import { folderWith } from '../../support/folders.js';

const GIB = 2 ** 30;
/** With a bare worker's 200 MB, one GiB. */
const MODEL = { memoryBytes: GIB - 200e6 };

const V2_MOUNT = '30 24 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate';
const v1Mounts = (root: string) => [
  `31 24 0:27 ${root} /cg/cpuset rw - cgroup cgroup rw,cpuset`,
  `32 24 0:28 ${root} /cg/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct`,
  `33 24 0:29 ${root} /cg/memory rw - cgroup cgroup rw,memory`,
];

function limitsOf(mounts: string[], memberships: string[], values: Record<string, string | number>) {
  return readCgroupLimits(
    folderWith({
      'proc/self/mountinfo': ['24 1 8:1 / / rw - ext4 /dev/sda1 rw', ...mounts, ''].join('\n'),
      'proc/self/cgroup': [...memberships, ''].join('\n'),
      ...Object.fromEntries(Object.entries(values).map(([name, value]) => [`cg/${name}`, `${value}\n`])),
    }),
  );
}

describe('cgroup limits', () => {
  test('v2 in a container', () => {
    const limits = limitsOf([V2_MOUNT], ['0::/'], { 'cpu.max': '150000 100000', 'memory.max': GIB });
    expect(limits).toEqual({ cores: 1.5, memoryBytes: GIB });
  });

  test('v2 nested: the tightest ancestor counts, and no sibling does', () => {
    const limits = limitsOf([V2_MOUNT], ['0::/pods/a:b/engine'], {
      'pods/cpu.max': '200000 100000',
      'pods/a:b/memory.max': 4 * GIB,
      'pods/a:b/engine/cpu.max': '800000 100000',
      'pods/a:b/engine/memory.max': 'max',
      'pods/a:b/engine/memory.high': 3 * GIB,
      'pods/other/cpu.max': '10000 100000',
    });
    expect(limits).toEqual({ cores: 2, memoryBytes: 3 * GIB });
  });

  test('v1 in a container that sees only its own part of the tree', () => {
    const limits = limitsOf(v1Mounts('/a\\134x2db'), ['5:cpu,cpuacct:/a\\x2db/job', '4:memory:/a\\x2db'], {
      'cpu,cpuacct/job/cpu.cfs_quota_us': 150_000,
      'cpu,cpuacct/job/cpu.cfs_period_us': 50_000,
      'memory/memory.limit_in_bytes': 2 * GIB,
    });
    expect(limits).toEqual({ cores: 3, memoryBytes: 2 * GIB });
  });

  test('v1 beside an empty v2 tree', () => {
    const limits = limitsOf([V2_MOUNT, ...v1Mounts('/')], ['6:cpuset:/', '5:cpu,cpuacct:/a', '4:memory:/b', '0::/'], {
      'cpu,cpuacct/cpu.cfs_quota_us': -1,
      'cpu,cpuacct/cpu.cfs_period_us': 100_000,
      'cpu,cpuacct/a/cpu.cfs_quota_us': 50_000,
      'cpu,cpuacct/a/cpu.cfs_period_us': 100_000,
      'memory/memory.limit_in_bytes': '9223372036854771712',
      'memory/b/memory.limit_in_bytes': GIB,
    });
    expect(limits).toEqual({ cores: 0.5, memoryBytes: GIB });
  });

  test('none set, or no cgroups at all', () => {
    const none = { cores: Infinity, memoryBytes: Infinity };
    expect(limitsOf([V2_MOUNT], ['0::/'], { 'cpu.max': 'max 100000', 'memory.max': 'max' })).toEqual(none);
    expect(readCgroupLimits(folderWith())).toEqual(none);
  });
});

test.each([
  [8, 64, 8],
  [1.5, 64, 2],
  [2.1, 64, 2],
  [0.25, 64, 1],
  [8, 4, 3],
  [8, 0.5, 1],
])('%d cores and %d GiB run %i workers of 1 GiB', (cores, gibibytes, workers) => {
  expect(planBudget(MODEL, undefined, { cores, memoryBytes: gibibytes * GIB }).workerCount).toBe(workers);
});

test('weights that the workers share count once', () => {
  const model = { memoryBytes: MODEL.memoryBytes + 2 * GIB, sharedBytes: 2 * GIB };
  expect(planBudget(model, undefined, { cores: 8, memoryBytes: 6 * GIB }).workerCount).toBe(3);
});

describe('with further recognisers', () => {
  const machine = { cores: 8, memoryBytes: 2 * GIB };
  const plan = (memoryBytes, workers?) =>
    planBudgetForAll({ memoryBytes: 1e6 }, new Map([['large', { memoryBytes }]]), workers, machine);

  test('there are few enough workers to leave room for the largest', () => {
    expect([1e6, GIB, 1.5 * GIB].map((bytes) => plan(bytes).workerCount)).toEqual([8, 4, 1]);
  });

  test('one that can never fit is refused with its name, its need and the limit', () => {
    expect(() => plan(2 * GIB)).toThrow(
      'The model "large" needs 2048 MB, but the memory limit of 2048 MB leaves 1601 MB for models beside one worker. ' +
        'Raise the limit or do without that model.',
    );
    expect(() => plan(GIB, 5)).toThrow(
      'leaves 838 MB for models beside 5 workers. Raise the limit, lower ENGINE_WORKERS,',
    );
  });

  test('the default alone is never refused', () => {
    expect(planBudgetForAll({ memoryBytes: 4 * GIB }, new Map(), undefined, machine).workerCount).toBe(1);
  });
});

test('what the bare workers leave of the memory is for the models', () => {
  const machine = { cores: 2, memoryBytes: 4 * GIB };
  expect(planBudget(MODEL, undefined, machine)).toEqual({
    workerCount: 2,
    loneTaskThreads: 2,
    limitBytes: 4 * GIB,
    modelBytes: 3.75 * GIB - 400e6,
  });
  expect(planBudget(MODEL, 30, machine)).toMatchObject({ workerCount: 30, loneTaskThreads: 2, modelBytes: 0 });
});

test.each([
  ['0-63', '0-63', '150000', 1.5],
  ['0-63', '0-63', '4750000', 47.5],
  ['0-2,8,10-11', '0-63', 'max', 6],
  ['0-127', '0-4', 'max', 5],
])('cores %s of %s under a quota of %s count as %d, whatever Node says', (allowed, online, quota, cores) => {
  const root = folderWith({
    'proc/self/mountinfo': V2_MOUNT,
    'proc/self/cgroup': '0::/',
    'proc/self/status': `Name:\tnode\nCpus_allowed:\tff\nCpus_allowed_list:\t${allowed}\n`,
    'sys/devices/system/cpu/online': `${online}\n`,
    'cg/cpu.max': `${quota} 100000\n`,
  });
  expect(usableResources(root).cores).toBe(cores);
});
