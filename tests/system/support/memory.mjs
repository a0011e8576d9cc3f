// A run's processes, and how much memory they hold.
import fs from 'node:fs';
import { vaxelPath } from './vaxel.mjs';

/** The sanitizer's allocator holds on to freed memory, so growth then shows nothing. */
export const sanitized = fs.readFileSync(vaxelPath).includes('__asan_init');

export const childrenOf = (pid) => fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

/** Of the process and then each of its children. */
export function residentKb(pid) {
  return [pid, ...childrenOf(pid)].map((id) => Number(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${id}/status`, 'utf8'))[1]));
}
