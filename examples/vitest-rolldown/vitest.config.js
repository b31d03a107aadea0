import babel from '@rolldown/plugin-babel';

export default { plugins: [babel({ plugins: ['virtual-time'] })] };
