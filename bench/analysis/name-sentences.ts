import { Dice } from '../dice.js';

/** Model-written: common given names and family names of each origin, which are paired by chance. */
const NAMES: Record<string, [given: string, family: string]> = {
  English: [
    'Oliver Grace Harry Megan Mark Holly Graham Tracy Dustin Amber Will Rose Neil Beth',
    'Walker Baker Fletcher Hughes Green Barnes Price Young Sutton Cook Whitaker Doyle Bishop Stone',
  ],
  Spanish: [
    'Mateo Lucia Javier Ximena Diego Carmen Rafael Paloma Andres Ines Hector Marisol Pablo Rocio',
    'Herrera Vargas Quintero Morales Castillo Ibarra Navarro Fuentes Delgado Salazar Ortega Cordero Mendez Pacheco',
  ],
  French: [
    'Pierre Amelie Thierry Camille Laurent Margot Antoine Colette Remy Sylvie Gaston Elodie Luc Manon',
    'Dubois Moreau Lefevre Girard Fontaine Rousseau Mercier Blanchard Gauthier Perrin Chevalier Marchand Renard Leclerc',
  ],
  German: [
    'Klaus Heike Wolfgang Annika Dieter Greta Lukas Birgit Sven Astrid Jens Ingrid Lars Katrin',
    'Schneider Hoffmann Becker Kruger Zimmermann Lindqvist Vogel Brandt Nielsen Richter Johansson Keller Bauer Eriksen',
  ],
  Italian: [
    'Giovanni Chiara Matteo Francesca Lorenzo Giulia Enzo Beatriz Tiago Alessia Paolo Renata Marco Serena',
    'Esposito Ricci Romano Colombo Ferreira Moretti Carvalho Bianchi Almeida Gallo Conti Barbosa Marino Lombardi',
  ],
  Slavic: [
    'Dmitri Katya Tomasz Olga Milan Svetlana Pavel Agnieszka Bogdan Irina Marek Natalia Yuri Zofia',
    'Petrov Kowalski Novak Ivanova Horvat Sokolov Nowicki Kovalenko Dvorak Volkov Jankovic Morozov Zielinski Popescu',
  ],
  Arabic: [
    'Omar Fatima Khalid Layla Tariq Yasmin Hassan Noor Samir Amira Yusuf Salma Karim Dalia',
    'Haddad Mansour Khoury Nasser Saleh Farouk Rahman Abdullah Hamdan Aziz Bakri Sabbagh Najjar Qasim',
  ],
  'Persian and Turkish': [
    'Reza Shirin Mehmet Elif Dariush Zeynep Emre Parisa Farhad Leyla Kemal Azadeh Burak Mina',
    'Yilmaz Hosseini Demir Karimi Kaya Tehrani Ozturk Rahimi Aydin Jafari Arslan Moradi Celik Ebrahimi',
  ],
  'South Asian': [
    'Priya Rajesh Ananya Vikram Deepa Sanjay Lakshmi Arjun Meera Imran Kavita Rohan Sunita Nikhil',
    'Patel Sharma Krishnan Banerjee Reddy Gupta Chaudhry Iyer Mehta Singh Chatterjee Nair Desai Malhotra',
  ],
  Chinese: [
    'Wei Mei Jing Hao Ling Xiaoming Yan Jun Hui Ming Lian Feng Ying Tao',
    'Zhang Wang Chen Liu Huang Zhao Wong Lin Zhou Yang Cheng Leung Xu Tang',
  ],
  'Japanese and Korean': [
    'Hiroshi Yuki Kenji Sakura Minjun Jisoo Takeshi Naoko Haruto Soyeon Akira Emiko Daisuke Hana',
    'Tanaka Suzuki Kim Watanabe Park Yamamoto Choi Nakamura Kobayashi Jeong Sato Matsumoto Kang Fujita',
  ],
  'Southeast Asian': [
    'Linh Minh Somchai Siti Budi Thanh Dewi Anong Huong Agus Rizal Trang Arif Malee',
    'Nguyen Tran Santoso Pham Wijaya Bautista Hoang Kusuma Sukhum Dizon Hakim Vu Gunawan Manalo',
  ],
  African: [
    'Chinedu Amara Kwame Ngozi Tendai Abebe Folake Sipho Wanjiru Kofi Zanele Emeka Aisha Mamadou',
    'Okafor Mensah Adeyemi Mwangi Dlamini Diallo Okonkwo Tesfaye Ndlovu Boateng Kamau Traore Moyo Balogun',
  ],
  'Hebrew and Greek': [
    'Avi Eleni Moshe Dimitra Noa Nikos Tamar Stavros Eitan Yael Kostas Shira Yannis Thalia',
    'Cohen Papadopoulos Levy Nikolaidis Mizrahi Georgiou Friedman Katsaros Shapiro Pappas Goldberg Vasilakis Peretz Demetriou',
  ],
};

/** `F` is a full name, `G` a given name alone, and `L` a family name alone. Tuning and reporting share no sentence. */
const CARRIERS = {
  tuning: [
    'Hello, my name is F and I am calling about my order.',
    'Could you ask G to call me back on Monday?',
    'The next appointment is with Dr. L in room four.',
    'F signed the contract last week.',
    'I spoke to F about the refund yesterday.',
    'Thanks, G, that was very helpful.',
    'The parcel was left with your neighbor, Mrs. L, this morning.',
    'My daughter G has had a fever since Friday.',
  ],
  reported: [
    'Good morning, this is F from the billing team.',
    'Please tell G that the meeting has moved to Thursday.',
    'We have a table booked for Mr. L at seven.',
    'F will take over the project in March.',
    'The account is held by F and has been closed.',
    'Hi G, how was your weekend?',
    'According to Professor L, the results look promising.',
    'I think my brother G took the keys with him.',
    'Yesterday I had lunch with F near the office.',
    'The patient, F, is allergic to penicillin.',
  ],
};

export type Part = keyof typeof CARRIERS;

export interface NameSentence {
  text: string;
  name: string;
  origin: string;
}

/** Five of each origin's 14 given and family names are for tuning. Every name as said is different. */
export function makeNameSentences(part: Part): NameSentence[] {
  const dice = new Dice(7);
  const [start, end, perOrigin] = part === 'tuning' ? [0, 5, 8] : [5, 14, 15];
  const said = new Set<string>();
  return Object.entries(NAMES).flatMap(([origin, lists], originIndex) => {
    const [given, family] = lists.map((list) => list.split(' ').slice(start, end));
    return Array.from({ length: perOrigin }, (_, index) => {
      const carrier = CARRIERS[part][(originIndex * perOrigin + index) % CARRIERS[part].length];
      const slot = /\b[FGL]\b/.exec(carrier)?.[0];
      let name: string;
      do name = [slot !== 'L' && dice.pick(given), slot !== 'G' && dice.pick(family)].filter(Boolean).join(' ');
      while (said.has(name));
      said.add(name);
      return { text: carrier.replace(/\b[FGL]\b/, name), name, origin };
    });
  });
}
