import { joinWords } from '../../engine/text/join.js';

test.each([
  ['', ''],
  ['Hello,|"big"|world.', 'Hello, "big" world.'],
  ['in|2020|3|times', 'in 2020 3 times'],
  ['你好，|世界。|再见', '你好，世界。再见'],
  ['你好,|世界', '你好,世界'],
  ['コーヒー|を|2|杯', 'コーヒーを2杯'],
  ['我|用|New|York|地图', '我用 New York 地图'],
  ['好。|OK', '好。OK'],
  ['𠮷|野家', '𠮷野家'],
  ['สวัสดี|ครับ', 'สวัสดีครับ'],
  ['བཀྲ་|ཤིས་|བདེ་|ལེགས།|ང་', 'བཀྲ་ཤིས་བདེ་ལེགས། ང་'],
  ['안녕|하세요', '안녕 하세요'],
])('%s reads %s', (words, text) => {
  expect(joinWords(words.split('|').map((word) => ({ text: word })))).toBe(text);
});
