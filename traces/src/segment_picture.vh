// What the ML9489 shows: a word, then a square wave up to SEG160. Both arguments count from 0.
function dot(input integer com, input integer seg);
  reg [32*8-1:0] word;
  reg [8*8-1:0] wave;
  begin
    case (com)
      0: {word, wave} = {"#..#.####.#....#.....##.........", "#####..."};
      1: {word, wave} = {"####.###..#....#....#..#........", "#...#..."};
      2: {word, wave} = {"#..#.#....#....#....#..#........", "#...#..."};
      3: {word, wave} = {"#..#.####.####.####..##.........", "#...####"};
    endcase
    dot = (seg < 32 ? word[(31-seg)*8+:8] : wave[(7-seg%8)*8+:8]) == "#";
  end
endfunction
